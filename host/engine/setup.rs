//! Making an engine from a state, and taking the cache that lets another go on bit for bit.

use diskflip_kernels::Real;

use super::contacts::{Contacts, keeps_the_mesh, list_notice, wall_names};
use super::deformation::{Deformer, Flow};
use super::depth::Depth;
use super::forces::Forces;
use super::gauge::Gauge;
use super::halving::Halving;
use super::machine::Machine;
use super::mesh::Delaunay;
use super::model::Model;
use super::motion::Motion;
use super::observing::Observer;
use super::shape::Shape;
use super::sorting::CellIndex;
use super::state::{self, Cache, Disks, Progress, State};
use super::{Engine, Stepper, advice, backend};
use crate::device::Device;
use crate::mesh::Triangulation;
use crate::start::Start;
use crate::{Error, Resources, Result, Settings};

/// Where a state comes from. Overlaps are removed from all but a stored one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrival {
    Generated,
    File,
    Frame,
    NewSettings,
    Stored,
}

/// All that an engine is made from, beside the settings.
pub(crate) struct Origin<'a> {
    pub state: State,
    /// Of disks at the same positions.
    pub cache: Option<Cache<'a>>,
    pub arrival: Arrival,
    pub notes: Vec<String>,
}

impl Origin<'_> {
    /// Step 0.
    pub fn of(settings: &Settings, Start { frame, from_file, notes }: Start) -> Result<Self> {
        Flow::check_start(settings)?;
        let (arrival, noise_key) = if from_file {
            (Arrival::File, state::noise_key(settings.seed, &frame))
        } else {
            (Arrival::Generated, settings.seed)
        };
        let flow = Flow::through(settings, &frame, 0.0)?;
        let progress = Progress { noise_key, flow, ..Progress::default() };
        Ok(Self { state: State::new(frame, progress), cache: None, arrival, notes })
    }
}

impl<R: Real> Engine<R> {
    pub(super) fn assemble(
        device: Device,
        resources: &Resources,
        settings: &Settings,
        origin: Origin<'_>,
    ) -> Result<Self> {
        let Origin { state, cache, arrival, notes } = origin;
        let State { frame, travel, corrected, controls, mut progress } = state;
        let (machine, cache) = (Machine::new(device, resources), cache.as_ref());
        let device = &machine.device;
        let model = Model::<R>::new(settings, &frame, progress.flow.as_ref())?;
        if progress.flow.is_some() || frame.tilt != 0.0 {
            let why = if frame.tilt == 0.0 { "under [deformation]" } else { "with its tilt" };
            let room = model.check_room(model.outer_shape());
            room.map_err(|fault| Error::Input(format!("{why}, {fault}")))?;
        }
        let torus = Shape { sides: model.torus, tilt: frame.tilt };
        // New settings may pad a closed axis differently, which moves every point of the mesh.
        let cache = cache.filter(|cache| cache.get("torus").ok() == Some(torus));
        // A mesh that only looking has kept is numbered by when that was, which steps must not feel.
        let was_kept = cache.map_or(Ok(1u8), |cache| cache.get("mesh/kept"))? != 0;
        let cache = cache.filter(|_| was_kept || !keeps_the_mesh(&model));
        // The triangulation's working memory is gone before the engine's is touched.
        let mut mesh = match cache {
            Some(cache) => Delaunay::restore(device, torus, frame.len(), cache)?,
            None => Delaunay::new(
                device,
                &Triangulation::build(
                    torus.sides,
                    torus.tilt,
                    &state::points::<R>(&frame, torus.sides),
                )?,
            )?,
        };
        let mut disks = Disks::new(device, &model, (&frame, &corrected), cache)?;
        if !travel.is_empty() {
            disks.set_travel(device, &travel)?;
        }
        let mut forces = Forces::new(device, &model, &frame.types)?;
        let gauge = Gauge::new(&model, &frame.types);
        drop((frame, travel));
        Gauge::watch_walls(&mut progress.totals, wall_names(settings));
        let stored = cache.filter(|_| arrival == Arrival::Stored);
        let [halving_is_due, forces_anchored] = stored.map_or(Ok([0u8; 2]), |c| c.get("flags"))?;
        if let Some(cache) = stored {
            cache.fill_buffers(device, forces.list.cached_mut())?;
            let shape = cache.get("forces/shape")?;
            forces.list.resume(&disks, (forces_anchored != 0).then_some(shape));
        }
        let mut engine = Self {
            deformer: Deformer::new(settings)?,
            motion: Motion::new(device, &model, &mut disks, controls)?,
            contacts: Contacts::new(device, &model, (&mut disks, &mut mesh), cache)?,
            cells: CellIndex::new(&model.level_diameters),
            halving: Halving::new(
                halving_is_due != 0,
                stored.map_or(Ok(Depth::WHOLE), |c| c.get("depth"))?,
            ),
            observer: Observer::new(),
            notices: notes,
            machine,
            model,
            disks,
            forces,
            gauge,
            mesh,
            progress,
        };
        if arrival != Arrival::Stored {
            engine.relax(arrival, cache.is_none())?;
            engine.notices.extend(engine.advice());
        }
        if engine.deformer.is_some() && engine.disks.travel().is_empty() {
            let unwrapped = engine.frame()?.all_unwrapped();
            engine.disks.set_travel(&engine.machine.device, &unwrapped)?;
        }
        engine
            .list_contacts(stored.map_or(Ok(engine.model.shape), |c| c.get("contacts/shape"))?)?;
        if let Some(cache) = stored {
            engine.contacts.projection().restore(&engine.machine.device, cache)?;
        }
        Ok(engine)
    }

    /// Makes a new engine, if the box must be remapped or has outgrown this one's tiles. That is
    /// rare, so it may cost what a start does.
    pub(super) fn keep_plan_fit(&mut self) -> Result<()> {
        let outer = self.model.outer_shape();
        let Some(mut flow) = self.progress.flow.filter(|flow| flow.needs_new_plan(outer)) else {
            return Ok(());
        };
        let mut state = self.state()?;
        flow.plan_anew(&mut state.frame);
        state.progress.flow = Some(flow);
        let (settings, Machine { device, resources, .. }) = (&self.model.settings, &self.machine);
        let (device, _) = backend::choose(settings, resources, self.model.disks, Some(device))?;
        let origin = Origin { state, cache: None, arrival: Arrival::Stored, notes: Vec::new() };
        let mut new = Self::assemble(device, resources, settings, origin)?;
        new.halving = self.halving.handed_over();
        new.notices = std::mem::take(&mut self.notices);
        new.machine.take_stopwatch(&self.machine);
        *self = new;
        Ok(())
    }

    pub(super) fn advice(&self) -> Vec<String> {
        let Self { machine, model, .. } = self;
        let of_settings = model.settings.warnings().into_iter();
        let of_settings = of_settings.chain(model.settings.jumps_at_edges(model.box_size));
        of_settings.chain(list_notice(model)).chain(advice::advice(machine, model)).collect()
    }

    /// Lists the contacts at their anchors, as they were when the torus had this `shape`.
    pub(super) fn list_contacts(&mut self, shape: Shape) -> Result<()> {
        let (method, present) = (self.model.settings.solver.overlaps, self.model.measure_by(shape));
        let (contacts, mut scene) = self.contacts_and_scene();
        let outcome = contacts.list_for(&mut scene, method);
        self.model.measure_by(present);
        outcome
    }

    fn relax(&mut self, arrival: Arrival, anchored: bool) -> Result<()> {
        let (contacts, mut scene) = self.contacts_and_scene();
        let Some(relaxation) = contacts.relax(&mut scene, anchored)? else {
            const JAM: &str = "the disks jam, so their overlaps cannot be removed; check the species' diameters and the box";
            return Err(Error::Input(match arrival {
                Arrival::Generated => "system.packing_fraction: the disks jammed while they were being packed; lower the packing, or enlarge system.box".into(),
                Arrival::File => format!("system.start: {JAM}"),
                _ => JAM.into(),
            }));
        };
        self.mesh.take_effort();
        let device = &self.machine.device;
        if arrival != Arrival::Generated && relaxation.longest_move > 0.0 {
            let moved = self.disks.corrected(device)?.into_iter().filter(|&moved| moved).count();
            self.notices.push(format!(
                "relaxed the overlaps of the {} state: the deepest was {:.2e} of the contact distance; {moved} disks moved, by at most {:.2e}",
                if arrival == Arrival::File { "start" } else { "new" },
                relaxation.deepest_overlap.max(1e-6),
                relaxation.longest_move * self.model.unit,
            ));
        }
        self.disks.forget_corrections(device)
    }

    pub(super) fn take_cache(&self) -> Result<Cache<'_>> {
        let (mut cache, forces) = (Cache::default(), &self.forces.list);
        let forces_shape = forces.anchored_in(&self.disks);
        cache.put("flags", &[self.halving.is_due as u8, forces_shape.is_some() as u8]);
        cache.put("forces/shape", &forces_shape.unwrap_or(self.model.shape));
        cache.put("contacts/shape", &self.contacts.listed_in());
        cache.put("torus", &Shape { sides: self.model.torus, tilt: self.model.shape.tilt });
        let buffers = self.disks.cached().chain(self.mesh.cached()).chain(forces.cached());
        cache.put_buffers(&self.machine.device, buffers)?;
        cache.put("mesh/kept", &(keeps_the_mesh(&self.model) as u8));
        cache.put("depth", &self.halving.depth);
        self.contacts.save(&self.machine.device, &mut cache)?;
        Ok(cache)
    }
}
