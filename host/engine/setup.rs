//! Making an engine from a state, and taking the cache that lets another go on bit for bit.

use diskflip_kernels::constraints::Touch;
use diskflip_kernels::correction::Correction;
use diskflip_kernels::halving::Depth;
use diskflip_kernels::search::{Anchoring, Order, Scene};
use diskflip_kernels::step::Stages;
use diskflip_kernels::world::{Keeping, Shape, World};
use diskflip_kernels::{Real, forces};

use super::constraints::{self, Walls, wall_names};
use super::forces::Forces;
use super::halving::{Backup, Halving};
use super::model::Model;
use super::observe::{self, Gauge, Record};
use super::outfit::{Tables, drive};
use super::world::{self, Cache, Census, Deformer, Flow, Progress, State};
use super::{Engine, search};
use crate::device::Device;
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
    /// Only for a stored state. It may be of another layout.
    pub cache: Option<Cache<'a>>,
    pub arrival: Arrival,
    pub notes: Vec<String>,
}

impl Origin<'_> {
    /// Step 0.
    pub fn of(settings: &Settings, Start { frame, from_file, notes }: Start) -> Result<Self> {
        Flow::check_start(settings)?;
        let (arrival, noise_key) = if from_file {
            (Arrival::File, world::noise_key(settings.seed, &frame))
        } else {
            (Arrival::Generated, settings.seed)
        };
        let flow = Flow::through(settings, &frame, 0.0)?;
        let progress = Progress { noise_key, seven_rounds: true, flow, ..Progress::default() };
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
        let Origin { mut state, cache, arrival, notes } = origin;
        // Layout 2 had this too. Without it a run that needs short steps would first fail at long ones.
        let depth =
            cache.as_ref().and_then(|cache| cache.get("depth").ok()).unwrap_or(Depth::WHOLE);
        let (machine, cache) =
            (crate::mesh::machine(device, resources), cache.filter(Cache::is_usable));
        let (device, frame, flow) = (&machine.device, &state.frame, state.progress.flow);
        let census = Census::new(settings, &frame.types, &frame.diameters);
        let mut model =
            Model::<R>::new(settings, census, (frame.box_size, frame.tilt), flow.as_ref(), None)?;
        if model.may_lean {
            let why = if frame.tilt == 0.0 { "under [deformation]" } else { "with its tilt" };
            let room = model.check_room(Shape { sides: frame.box_size, tilt: frame.tilt });
            room.map_err(|fault| Error::Input(format!("{why}, {fault}")))?;
        }
        let (tables, forces) = (Tables::new(device, &mut model)?, Forces::new(device, &model)?);
        let (force_plan, cutoff) = forces.plan(&model);
        let wanted = search::plan(&model, cutoff);
        let plan = cache.as_ref().map_or(Ok(wanted), |cache| cache.get("plan"))?;
        if !search::serves(&plan, &wanted, &model) {
            return Err(Cache::damaged("plan"));
        }
        let walls = Walls::new(device, &model, &plan, || Ok(frame.clone()))?;
        let sides = if flow.is_some() { frame.box_size } else { model.torus };
        let mut world = World::new(model.population, Shape { sides, tilt: frame.tilt });
        world::fill(&machine, &mut world, &state, cache.as_ref())?;
        world::size(&machine, &mut world, settings, model.census.has_own_sizes)?;
        state.progress.next_id = state.progress.next_id.max(frame.id(frame.len() - 1) as u32 + 1);
        let State { controls, mut progress, .. } = { state };

        let (scene, correction) = (Scene::new(world, plan), Correction::default());
        let mut stages = Stages {
            scene,
            forces: forces::Forces::new(&force_plan),
            motion: model.motion,
            correction,
        };
        drive(&machine, &mut stages, &model, &controls)?;
        Gauge::watch_walls(&mut progress.totals, wall_names(settings));
        stages.correction.walls.fit(&machine, &walls.plan)?;
        let impulses: Vec<f64> =
            progress.totals.walls.iter().map(|(_, integral)| integral.value).collect();
        machine.store(&mut stages.correction.walls.totals, &impulses)?;
        let mut engine = Self {
            deformer: Deformer::new(settings)?,
            halving: Halving::new(depth),
            backup: Backup::default(),
            gauge: Gauge::new(&model),
            record: Record::default(),
            may_lack_vertices: true,
            notices: notes,
            stages,
            model,
            tables,
            forces,
            walls,
            controls,
            progress,
            machine,
        };
        match &cache {
            Some(cache) => engine.restore(cache)?,
            None if arrival == Arrival::Stored => engine.relist()?,
            None => {
                engine.relax(arrival, None)?;
                engine.stages.scene.arena.release(&engine.machine);
                engine.notices.extend(engine.advice());
            }
        }
        let disks = &engine.stages.scene.world.disks;
        if disks.origins.is_empty() || (engine.deformer.is_some() && disks.travel.is_empty()) {
            engine.measure_from_here(disks.origins.is_empty())?;
        }
        Ok(engine)
    }

    /// Starts the travel again, in a box that deforms, and the MSD too if it is to start `afresh`.
    pub(super) fn measure_from_here(&mut self, afresh: bool) -> Result<()> {
        let (frame, machine) = (super::Stepper::frame(self)?, &self.machine);
        let mut unwrapped = vec![[0.0; 2]; frame.len()];
        let rows = world::Disks::of(machine, &self.stages.scene.world)?.rows;
        rows.into_iter()
            .enumerate()
            .for_each(|(place, row)| unwrapped[row as usize] = frame.unwrapped(place));
        drop(frame);
        let disks = &mut self.stages.scene.world.disks;
        if afresh {
            machine.store(&mut disks.origins, &unwrapped)?;
        }
        machine.store(&mut disks.travel, if self.deformer.is_some() { &unwrapped } else { &[] })
    }

    /// Removes the overlaps, with a notice. If only a few disks may have any, `suspects` flags their rows.
    pub(super) fn relax(&mut self, arrival: Arrival, suspects: Option<&[u8]>) -> Result<()> {
        let (machine, Stages { scene, correction, .. }) = (&self.machine, &mut self.stages);
        // Overlapping disks may have no triangulation.
        let plan = *scene.plan();
        if scene.uses_the_mesh() {
            scene.resume(
                diskflip_kernels::search::Plan { uses_the_mesh: 0, ..plan },
                scene.anchoring(),
            );
        }
        if suspects.is_none() {
            scene.relist(machine, diskflip_kernels::search::At::Good, Order::CELLS)?;
        }
        let Some(relaxation) = correction.relax(machine, scene, suspects)? else {
            const JAM: &str = "the disks jam, so their overlaps cannot be removed; check the species' diameters and the box";
            return Err(Error::Input(match arrival {
                Arrival::Generated => "system.packing_fraction: the disks jammed while they were being packed; lower the packing, or enlarge system.box".into(),
                Arrival::File => format!("system.start: {JAM}"),
                _ => JAM.into(),
            }));
        };
        if relaxation.longest_move > 0.0 {
            if arrival != Arrival::Generated {
                let (before, after) = (
                    machine.fetch(&scene.world.disks.uncorrected)?,
                    machine.fetch(&scene.world.disks.positions)?,
                );
                self.notices.push(format!(
                    "relaxed the overlaps of the {} state: the deepest was {:.2e} of the contact distance; {} disks moved, by at most {:.2e}",
                    if arrival == Arrival::File { "start" } else { "new" },
                    relaxation.deepest_overlap.max(1e-6),
                    before.iter().zip(after.iter()).filter(|(before, after)| before != after).count(),
                    relaxation.longest_move * self.model.unit(),
                ));
            }
            scene.world.stand_still(machine)?;
        }
        if plan.uses_the_mesh == 0 {
            return Ok(());
        }
        scene.resume(plan, scene.anchoring());
        self.relist()
    }

    pub(super) fn take_cache(&self) -> Result<Cache<'_>> {
        let (mut cache, machine, Stages { scene, correction, .. }) =
            (Cache::new(), &self.machine, &self.stages);
        let columns = scene
            .world
            .disks
            .each()
            .filter(|column| column.1 == Keeping::Cached)
            .map(|(name, _, array)| (name, array));
        for (name, array) in
            columns.chain(scene.mesh.each()).chain([("tiles", &*scene.tile_starts)])
        {
            cache.0.insert(name, machine.fetch_as(array)?);
        }
        cache.put("plan", scene.plan());
        cache.put("anchoring", &scene.anchoring());
        cache.put("depth", &self.halving.depth);
        cache.put("halving_is_due", &(self.halving.is_due as u8));
        cache.put("regime", &correction.projection.regime);
        cache.put_list("loads", &constraints::list_loads(machine, &correction.projection)?);
        let (count, touches) = observe::touches(machine, &correction.touches)?;
        cache.put("record", &self.record);
        cache.put("touches/count", &[count; 2]);
        cache.put_list("touches", &touches);
        Ok(cache)
    }

    /// The columns are in place already.
    fn restore(&mut self, cache: &Cache<'_>) -> Result<()> {
        let (machine, Stages { scene, correction, .. }) = (&self.machine, &mut self.stages);
        let (anchoring, n): (Anchoring, _) = (cache.get("anchoring")?, scene.world.len() as u32);
        scene.mesh.fit(machine, 0)?;
        for (name, array) in
            scene.mesh.arrays().into_iter().chain([("tiles", &mut *scene.tile_starts)])
        {
            cache.fill(machine, name, array, &[])?;
        }
        search::check_mesh(machine, scene)?;
        let starts = machine.fetch(&scene.tile_starts)?;
        let are_tiles = starts.len() == scene.plan().tiles.count() + 1
            && starts.is_sorted()
            && starts[0] == 0
            && starts.last() == Some(&n);
        let is_near = anchoring.shape.strain_since(scene.world.shape()) < 1e3;
        if (anchoring.order == Order::TILES && !are_tiles) || !is_near {
            return Err(Cache::damaged("tiles"));
        }
        scene.resume(*scene.plan(), anchoring);
        (self.halving.is_due, self.record) =
            (cache.get::<u8>("halving_is_due")? != 0, cache.get("record")?);
        correction.projection.regime = cache.get("regime")?;
        constraints::assign_loads(machine, &mut correction.projection, &cache.get_list("loads")?)?;
        machine.store(&mut correction.touches.counts, &cache.get::<[u32; 2]>("touches/count")?)?;
        machine.store(&mut correction.touches.entries, &cache.get_list::<Touch>("touches")?)
    }
}
