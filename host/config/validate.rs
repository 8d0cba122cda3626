//! Whether settings make a run.

use std::collections::HashSet;

use super::keys::{KEYS, SPECIES_KEYS};
use super::name::check_name;
use super::{Diameters, Law, Settings, Species, Sum, System};
use crate::limits::{self, MAX_SPECIES};
use crate::{Error, Result};

impl Settings {
    /// Checks each value, and that the values make sense together. Reads no start file.
    ///
    /// # Errors
    /// [`Error::Input`], naming the setting.
    pub fn validate(&self) -> Result<()> {
        let settings = self.resolved()?;
        settings.check_generated_start().map_err(Error::Input)?;
        settings.validate_in_force()?;
        settings.check_first_strain()?;
        settings.system.box_size.map_or(Ok(()), |sides| settings.check_walls_always_fit(sides))
    }

    /// What must hold at the start, and after each change.
    fn validate_in_force(&self) -> Result<()> {
        (self.check_ranges())
            .and_then(|()| self.check_species())
            .and_then(|()| self.check_system())
            .and_then(|()| self.check_force())
            .and_then(|()| self.check_formulas())
            .and_then(|()| self.check_walls())
            .and_then(|()| self.check_deformation())
            .and_then(|()| self.check_memory())
            .map_err(Error::Input)?;
        self.check_each_change(Self::validate_in_force)
    }

    /// Each species' mobility; 0 if it is pinned.
    pub(crate) fn mobilities(&self) -> Vec<f64> {
        let diffusions = || self.species.iter().filter(|s| !s.pinned).map(|s| s.diffusion);
        let largest = diffusions().all(|d| d > 0.0).then(|| diffusions().fold(0.0, f64::max));
        let default = |diffusion: f64| largest.map_or(1.0, |largest| diffusion / largest);
        let of =
            |s: &Species| if s.pinned { 0.0 } else { s.mobility.unwrap_or(default(s.diffusion)) };
        self.species.iter().map(of).collect()
    }

    /// Like [`validate`](Self::validate), for a run whose disks and box are already there.
    pub(crate) fn validate_for(&self, disks: usize, box_size: [f64; 2]) -> Result<()> {
        self.validate_for_any_box(disks).and_then(|()| self.check_walls_always_fit(box_size))
    }

    /// Likewise, but for all that does not depend on the box.
    pub(crate) fn validate_for_any_box(&self, disks: usize) -> Result<()> {
        let System { periodic, diameters, .. } = self.system;
        let (n, box_size) = (Some(disks), Some([1.0; 2]));
        let system = System { n, box_size, periodic, diameters, ..System::default() };
        Self { system, ..self.resolved()?.into_owned() }.validate_in_force()
    }

    /// Refuses a box in which a disk could reach two images of another within a cutoff.
    pub(crate) fn check_cutoff(&self, box_size: [f64; 2]) -> Result<()> {
        let aligns = self.species.iter().any(|species| species.alignment != 0.0);
        let periodic = (0..2).filter(|&axis| self.system.periodic[axis]);
        let side = periodic.map(|axis| box_size[axis]).fold(f64::INFINITY, f64::min);
        if (self.force.law.has_cutoff() || aligns) && side < 2.0 * self.force.cutoff {
            return Err(Error::Input(format!(
                "the box is too small for force.cutoff = {}: a periodic side is {side:.4}, and \
                 must be at least twice the cutoff",
                self.force.cutoff
            )));
        }
        self.check_pair_cutoffs(side)
    }

    fn check_ranges(&self) -> Result<(), String> {
        let mut settings = self.clone();
        for key in KEYS {
            key.check(&mut settings).map_err(|why| format!("{} {why}", key.name))?;
        }
        for species in &mut settings.species {
            check_name(&species.name).map_err(|why| format!("species.name {why}"))?;
            for key in SPECIES_KEYS {
                key.check(species)
                    .map_err(|why| format!("species.{}.{} {why}", species.name, key.name))?;
            }
        }
        Ok(())
    }

    fn check_species(&self) -> Result<(), String> {
        if !(1..=MAX_SPECIES).contains(&self.species.len()) {
            return Err(format!("there must be from 1 to {MAX_SPECIES} species"));
        }
        let mut names = HashSet::new();
        if let Some(twin) = self.species.iter().find(|species| !names.insert(&species.name)) {
            return Err(format!("two species have the name `{}`; each needs its own", twin.name));
        }
        self.species.iter().try_for_each(Species::check_polydispersity)?;
        self.check_shares()
    }

    /// What a generated start cannot supply. A later change finds the box and the sizes there.
    fn check_generated_start(&self) -> Result<(), String> {
        let fault = match &self.system {
            System { start: Some(_), .. } => return Ok(()),
            System { box_size: None, .. } if !self.walls.is_empty() => {
                "a [[wall]] needs system.box, in place of system.packing_fraction"
            }
            System { diameters: Diameters::File, .. } => {
                r#"system.diameters = "file" needs a file in system.start"#
            }
            _ => {
                let disks = self.disks();
                return disks.map_or(Ok(()), |disks| self.check_counts(disks, "system.n is"));
            }
        };
        Err(fault.to_owned())
    }

    fn check_system(&self) -> Result<(), String> {
        let system = &self.system;
        let sized = [system.packing_fraction.is_some(), system.box_size.is_some()];
        let fault = match &system.start {
            _ if sized == [true; 2] => "give system.packing_fraction or system.box, not both",
            Some(path) if path.to_str().is_none() => "the name of system.start must be UTF-8",
            None if self.disks().is_none() => "system.n is required, unless system.start is given",
            None if sized == [false; 2] => "system.packing_fraction or system.box is required",
            None if system.frame.is_some() => "system.frame needs a file in system.start",
            None if system.columns.is_some() => "system.columns needs a file in system.start",
            _ => return Ok(()),
        };
        Err(fault.to_owned())
    }

    fn check_memory(&self) -> Result<(), String> {
        limits::check_memory(self.disks().unwrap_or(0)).map_err(|why| format!("system.n: {why}"))
    }

    fn check_force(&self) -> Result<(), String> {
        if self.force.sum == Sum::Ewald && self.force.law != Law::Long {
            return Err(r#"force.sum = "ewald" needs force.law = "long""#.to_owned());
        } else if self.force.sum == Sum::Ewald && self.system.periodic != [true; 2] {
            return Err(r#"force.sum = "ewald" sums periodic images, but system.periodic closes an axis; use "minimum-image""#.to_owned());
        }
        Ok(())
    }
}
