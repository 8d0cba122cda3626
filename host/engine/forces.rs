//! The field and the aligning torque at the last good state.

use diskflip_kernels::force::{
    Align, AllPairs, Charge, GROUP, ListNeighbors, NearSum, Neighbors, laws,
};
use diskflip_kernels::settle::Coarsen;
use diskflip_kernels::{Entry, Peak, Point, Real};

use super::Engine;
use super::all_pairs::Division;
use super::device::{Buffer, Device};
use super::ewald::Ewald;
use super::model::Model;
use crate::Result;
use crate::config::Law;

/// The neighbour list holds until a disk has moved this far. With the usual cutoff of 2.5, that
/// leaves out the shell of a close-packed crystal at 3.
const SKIN: f64 = 0.24;

pub(super) struct Forces<R> {
    /// Empty without a force.
    pub fields: Buffer<[R; 2]>,
    /// Empty without alignment.
    pub torques: Buffer<R>,
    /// Where the neighbours were listed. Empty if nothing has a cutoff.
    pub anchors: Buffer<Point>,
    alphas: Buffer<R>,
    pub ewald: Option<Ewald<R>>,
    pub division: Division,
    counts: Buffer<u32>,
    entries: Buffer<u32>,
    width: usize,
    tag_bits: u32,
    /// Whether `alphas` is in the disks' present order, and the list made from `anchors`.
    charged: bool,
    listed: bool,
    /// Whether the fields are those of the last good state, as after an attempt that failed.
    pub current: bool,
}

impl<R: Real> Forces<R> {
    pub fn new(device: &impl Device, model: &Model<R>) -> Result<Self> {
        let per_disk = |needed: bool| if needed { model.disks } else { 0 };
        let charged = per_disk(model.law != Law::None);
        let listed = per_disk(model.law.has_cutoff() || model.sums_images() || model.aligns);
        Ok(Self {
            fields: Buffer::new(device, charged)?,
            torques: Buffer::new(device, per_disk(model.aligns))?,
            anchors: Buffer::zeroed(device, listed)?,
            alphas: Buffer::new(device, charged)?,
            ewald: None,
            division: Division::new(device, model),
            counts: Buffer::new(device, listed)?,
            entries: Buffer::empty(),
            width: 1,
            tag_bits: (model.traits.len() <= 2) as u32,
            charged: false,
            listed: false,
            current: false,
        })
    }

    pub fn forget_order(&mut self) {
        (self.charged, self.listed, self.current) = (false, false, false);
    }

    pub fn skin(model: &Model<R>) -> f64 {
        SKIN - model.slack()
    }

    fn neighbors(&self) -> Neighbors {
        Neighbors {
            width: self.width,
            tag_bits: self.tag_bits,
            counts: self.counts.view(),
            entries: self.entries.view(),
        }
    }
}

impl<D: Device, R: Real> Engine<D, R> {
    /// Must be called once the disks have their types.
    pub(super) fn plan_ewald(&mut self) -> Result<()> {
        if self.model.sums_images() {
            let types = self.device.fetch(&self.disks.types)?;
            self.forces.ewald = Some(Ewald::new(&self.device, &self.model, &types, SKIN)?);
        }
        Ok(())
    }

    /// Fills in the fields and torques. Unless `alone`, every rank of a team must call it.
    pub(super) fn compute_forces(&mut self, alone: bool) -> Result<()> {
        let (n, cutoff) = (self.disks.len(), self.model.settings.force.cutoff / self.model.unit);
        if self.forces.anchors.len() > 0 {
            let near = self.forces.ewald.as_ref().map_or(cutoff, |ewald| ewald.near_cutoff);
            self.list_neighbors(if self.model.aligns { near.max(cutoff) } else { near })?;
            self.lap(super::Stage::Lists)?;
        }
        let (space, positions) = (self.model.space, self.disks.positions.view());
        let (alphas, fields) = (self.forces.alphas.view(), self.forces.fields.view());
        if !self.forces.charged && !alphas.is_empty() {
            self.device.launch(&Charge { species: self.disks.species(), alphas }, n)?;
            self.forces.charged = true;
        }
        let (neighbors, cutoff) = (self.forces.neighbors(), R::of(cutoff));
        match self.model.law {
            Law::None => {}
            Law::Long if let Some(ewald) = &self.forces.ewald => {
                self.sum_near(ewald.near_law, R::of(ewald.near_cutoff))?;
                ewald.add_smooth_part(&self.device, positions, alphas, fields)?;
            }
            Law::Long => {
                self.sum_all_pairs(AllPairs { space, positions, alphas, first: 0, fields }, alone)?;
            }
            Law::Short => self.sum_near(laws::Short, cutoff)?,
        }
        if self.model.aligns {
            let (headings, torques) = (self.disks.headings.view(), self.forces.torques.view());
            self.device
                .launch(&Align { space, neighbors, positions, headings, torques, cutoff }, n)?;
        }
        Ok(())
    }

    fn sum_near<L>(&self, law: L, cutoff: R) -> Result<()>
    where
        NearSum<R, L>: Entry,
    {
        let (space, positions) = (self.model.space, self.disks.positions.view());
        let (alphas, fields) = (self.forces.alphas.view(), self.forces.fields.view());
        let neighbors = self.forces.neighbors();
        let traits = &self.model.traits;
        let tagged = [traits[0].alpha, traits[traits.len() - 1].alpha];
        let sum = NearSum { space, neighbors, positions, alphas, tagged, fields, cutoff, law };
        self.device.launch(&sum, positions.len())
    }

    fn list_neighbors(&mut self, cutoff: f64) -> Result<()> {
        let (device, forces, n) = (&self.device, &mut self.forces, self.disks.len());
        let points = forces.anchors.view();
        if self.progress.force_list_expired != 0 {
            device.launch(&Coarsen::<R> { positions: self.disks.positions.view(), points }, n)?;
            (self.progress.force_list_expired, forces.listed) = (0, false);
        }
        if forces.listed {
            return Ok(());
        }
        if let Some(ewald) = &forces.ewald {
            ewald.bin(device, points, forces.fields.view().cast())?;
        }
        let reach = cutoff + 2.0 * SKIN;
        let cells = self.cells.fill(device, self.disks.species(), points, [reach].into_iter())?;
        while !forces.listed {
            forces.entries.reserve(device, n.next_multiple_of(GROUP) * forces.width)?;
            let (space, neighbors) = (self.model.coarse_space, forces.neighbors());
            device.launch(
                &ListNeighbors {
                    space,
                    cells,
                    points,
                    types: self.disks.types.view(),
                    reach: reach as f32,
                    neighbors,
                },
                n,
            )?;
            let needed = device.take_tally()?.peak(Peak::Width) as usize;
            forces.listed = needed <= forces.width;
            if !forces.listed {
                forces.width = needed + needed / 16;
            }
        }
        Ok(())
    }

    /// The pair force on each disk, in id order and the user's units.
    pub(super) fn pair_forces(&mut self) -> Result<Vec<[f64; 2]>> {
        if self.model.law == Law::None {
            return Ok(vec![[0.0; 2]; self.disks.len()]);
        }
        self.compute_forces(true)?;
        let (fields, types) =
            (self.device.fetch(&self.forces.fields)?, self.device.fetch(&self.disks.types)?);
        let (species, unit) = (&self.model.settings.species, self.model.field_unit);
        self.disks.by_id(&self.device, |k| {
            fields[k].map(|field| field.to_f64() * unit * species[types[k] as usize].mu)
        })
    }
}
