//! Making an engine, from a start state or a stored one.

use std::io::Read;

use diskflip_kernels::Real;
use diskflip_kernels::tiles::Tiles;

use super::cells::CellIndex;
use super::contacts::{Contacts, tiles_for, why_not_the_mesh};
use super::delaunay::Delaunay;
use super::device::{Buffer, Device};
use super::disks::{self, Disks};
use super::forces::Forces;
use super::model::Model;
use super::store::Header;
use super::{Engine, Progress, Resources};
use crate::config::{Neighbors, Overlaps};
use crate::mesh::Triangulation;
use crate::start::Start;
use crate::{Result, Settings};

impl<D: Device, R: Real> Engine<D, R> {
    fn allocate(device: D, model: Model<R>, tiles: Tiles, resources: &Resources) -> Result<Self> {
        let summed = model.settings.solver.overlaps == Overlaps::Summed;
        Ok(Self {
            disks: Disks::new(&device, &model)?,
            mesh: Delaunay::new(&device, model.box_size, model.disks)?,
            contacts: Contacts::new(&device, &model, tiles)?,
            forces: Forces::new(&device, &model)?,
            cells: CellIndex::new(model.sides),
            pushes: Buffer::zeroed(&device, if summed { model.disks } else { 0 })?,
            sort_counters: Buffer::empty(),
            backup: Buffer::empty(),
            backed_up: Progress::START,
            progress: Progress::START,
            likely_rounds: 0,
            notices: Vec::new(),
            stopwatch: None,
            resources: resources.clone(),
            model,
            device,
        })
    }

    pub(super) fn start(
        device: D,
        settings: &Settings,
        resources: &Resources,
        start: Start,
    ) -> Result<Self> {
        let Start { frame, from_file, notes } = start;
        let model = Model::<R>::new(settings, frame.box_size, frame.len())?;
        // The triangulation's working memory is gone before the engine's is touched.
        let triangulation = Triangulation::build(frame.box_size, &disks::points::<R>(&frame))?;
        let tiles = tiles_for(&model);
        let mut engine = Self::allocate(device, model, tiles, resources)?;
        engine.notices = notes;
        engine.disks.load(&engine.device, &frame)?;
        drop(frame);
        engine.plan_ewald()?;
        engine.mesh.load_spare(&engine.device, &triangulation)?;
        drop(triangulation);
        engine.mesh.adopt_spare();
        engine.sort_in_space()?;
        engine.relax(from_file)?;
        engine.list_contacts_for_method()?;
        engine.advise();
        Ok(engine)
    }

    pub(super) fn restore(
        device: D,
        settings: &Settings,
        resources: &Resources,
        header: &Header,
        from: &mut dyn Read,
    ) -> Result<Self> {
        let model = Model::<R>::new(settings, header.box_size, header.disks as usize)?;
        let mut engine = Self::allocate(device, model, header.tiles(), resources)?;
        engine.read_state(header, from)?;
        engine.plan_ewald()?;
        Ok(engine)
    }

    /// Lists the contacts, unless correction tests all pairs.
    pub(super) fn list_contacts_for_method(&mut self) -> Result<()> {
        if self.model.settings.solver.overlaps == Overlaps::Sequential {
            self.contacts.do_without_list();
            return Ok(());
        }
        self.list_contacts()
    }

    fn advise(&mut self) {
        let solver = &self.model.settings.solver;
        if let Some(reason) = why_not_the_mesh(&self.model)
            && solver.neighbors == Neighbors::Delaunay
            && solver.overlaps != Overlaps::Sequential
        {
            self.notices
                .push(format!("contacts come from Verlet lists, not the mesh, because {reason}"));
        }
        self.notices.extend(self.model.resolution_warning());
        self.notices.extend(self.slow_sum_notice());
    }
}
