//! The per-disk buffers, and their passage to and from a [`Frame`].

use std::f64::consts::TAU;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use diskflip_kernels::motion::Control;
use diskflip_kernels::random::philox;
use diskflip_kernels::sorting::arrange::Gather;
use diskflip_kernels::state::{Reanchor, Travel, crossings};
use diskflip_kernels::{Point, Position, Real, Species, Traits, View, coarse};

use super::{Cache, cached};
use crate::device::{Buffer, Bytes, Device};
use crate::engine::model::Model;
use crate::{Frame, Kind, Result};

/// In the order of the last sort in space. A disk's index in that order is its place.
pub(in crate::engine) struct Disks<R: Real> {
    traits: Buffer<Traits<R>>,
    ids: Buffer<u32>,
    types: Buffer<u32>,
    /// Empty if each disk has that of its species.
    radii: Buffer<R>,
    /// The last good state.
    positions: Buffer<Position<R>>,
    headings: Buffer<R::Word>,
    /// Where the contacts were last listed, and the crossings of the box up to there.
    anchors: Buffer<Point>,
    images: Buffer<[i32; 2]>,
    /// The step in progress.
    trial: Buffer<Position<R>>,
    /// Empty if headings never change.
    trial_headings: Buffer<R::Word>,
    /// Where the latest step put the disks before correction.
    uncorrected: Buffer<Position<R>>,
    /// Empty if there are none.
    controls: Buffer<Control<R>>,
    /// Empty unless the box deforms, or once did: see [`State::travel`](super::State::travel).
    travel: Buffer<[f64; 2]>,
    /// Counts the changes of order, so that other stages can tell when their lists are void.
    sorts: u64,
}

fn grid_steps<R: Real>() -> f64 {
    (1u64 << R::GRID_BITS) as f64
}

/// The nearest word to a number of periods, and the whole periods left over.
fn on_grid<R: Real>(periods: f64) -> (R::Word, i32) {
    let whole = periods.trunc();
    let steps = ((periods - whole) * grid_steps::<R>()).round() as i64;
    (R::from_steps(steps as u64), (whole as i32).wrapping_add((steps >> R::GRID_BITS) as i32))
}

fn placed<R: Real>(frame: &Frame, torus: [f64; 2], disk: usize) -> (Position<R>, [i32; 2]) {
    let [x, y] = [0, 1].map(|axis| on_grid::<R>(frame.positions[disk][axis] / torus[axis]));
    let [across, up] = frame.images[disk];
    ([x.0, y.0], [across.wrapping_add(x.1), up.wrapping_add(y.1)])
}

/// Where the mesh sees the disks of a frame.
pub(in crate::engine) fn points<R: Real>(frame: &Frame, torus: [f64; 2]) -> Vec<Point> {
    (0..frame.len()).map(|disk| coarse::<R>(placed::<R>(frame, torus, disk).0)).collect()
}

/// The key of the noise of a run that starts from a given state. With the seed alone, a run that
/// went on from another's end would replay that run's noise.
pub(in crate::engine) fn noise_key(seed: u64, frame: &Frame) -> u64 {
    let mut key = [seed as u32, (seed >> 32) as u32];
    for disk in 0..frame.len() {
        let ([x, y], [across, up]) = placed::<f32>(frame, frame.box_size, disk);
        let heading = on_grid::<f32>(frame.headings[disk] / TAU).0;
        let [a, b, ..] = philox([x, y, heading, across as u32 ^ (up as u32).rotate_left(16)], key);
        key = [a, b];
    }
    key[0] as u64 | (key[1] as u64) << 32
}

impl<R: Real> Disks<R> {
    /// In id order and anchored where they are, or else as `cache` has them. The frame's types
    /// must be the model's species.
    pub fn new(
        device: &Device,
        model: &Model<R>,
        (frame, corrected): (&Frame, &[bool]),
        cache: Option<&Cache<'_>>,
    ) -> Result<Self> {
        let n = model.disks;
        assert!(frame.types.iter().all(|&kind| (kind as usize) < model.traits.len()));
        let mut disks = Self {
            traits: Buffer::holding(device, &model.traits)?,
            ids: Buffer::new(device, n)?,
            types: Buffer::new(device, n)?,
            radii: Buffer::new(device, frame.diameters.len())?,
            positions: Buffer::new(device, n)?,
            headings: Buffer::new(device, n)?,
            anchors: Buffer::new(device, n)?,
            images: Buffer::new(device, n)?,
            trial: Buffer::new(device, n)?,
            trial_headings: Buffer::empty(),
            uncorrected: Buffer::new(device, n)?,
            controls: Buffer::empty(),
            travel: Buffer::empty(),
            sorts: 0,
        };
        if let Some(cache) = cache {
            cache.fill_buffers(device, disks.cached_mut())?;
            let (ids, mut seen) = (device.fetch(&disks.ids)?, vec![false; n]);
            let mut is_new =
                |id: u32| seen.get_mut(id as usize).is_some_and(|s| !std::mem::replace(s, true));
            if !ids.iter().all(|&id| is_new(id)) {
                return Err(Cache::damaged("order"));
            }
        } else {
            disks.ids.write(device, &(0..n as u32).collect::<Vec<_>>())?;
            disks.anchors.write(device, &points::<R>(frame, model.torus))?;
        }
        disks.fill(device, model, frame, corrected)?;
        Ok(disks)
    }

    fn fill(
        &mut self,
        device: &Device,
        model: &Model<R>,
        frame: &Frame,
        corrected: &[bool],
    ) -> Result<()> {
        fn column<T>(ids: &[u32], value: impl Fn(usize, usize) -> T) -> Vec<T> {
            ids.iter().enumerate().map(|(place, &id)| value(place, id as usize)).collect()
        }
        let (ids, anchors) = (device.fetch(&self.ids)?, device.fetch(&self.anchors)?);
        self.types.write(device, &column(&ids, |_, id| frame.types[id] as u32))?;
        if !self.radii.is_empty() {
            let radius = |_, id: usize| R::of(frame.diameters[id] / model.unit / 2.0);
            self.radii.write(device, &column(&ids, radius))?;
        }
        let heading = |_, id: usize| on_grid::<R>(frame.headings[id] / TAU).0;
        self.headings.write(device, &column(&ids, heading))?;
        let images = |place: usize, id| {
            let (position, images) = placed::<R>(frame, model.torus, id);
            crossings(images, coarse::<R>(position), anchors[place])
        };
        self.images.write(device, &column(&ids, images))?;
        let mut positions = column(&ids, |_, id| placed::<R>(frame, model.torus, id).0);
        self.positions.write(device, &positions)?;
        self.trial.write(device, &positions)?;
        // Between steps, all that is asked of these is whether they differ from the positions.
        for (position, &id) in positions.iter_mut().zip(ids.iter()) {
            if corrected.get(id as usize) == Some(&true) {
                position[0] = R::minus(position[0], R::from_steps(1));
            }
        }
        self.uncorrected.write(device, &positions)
    }

    cached!("order" => ids, "anchors" => anchors);

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn sorts(&self) -> u64 {
        self.sorts
    }

    pub fn species(&self) -> Species<R> {
        Species { of_disk: self.types.view(), traits: self.traits.view(), radii: self.radii.view() }
    }

    pub fn ids(&self) -> &Buffer<u32> {
        &self.ids
    }

    pub fn types(&self) -> &Buffer<u32> {
        &self.types
    }

    pub fn positions(&self) -> &Buffer<Position<R>> {
        &self.positions
    }

    pub fn headings(&self) -> &Buffer<R::Word> {
        &self.headings
    }

    pub fn anchors(&self) -> &Buffer<Point> {
        &self.anchors
    }

    pub fn images(&self) -> &Buffer<[i32; 2]> {
        &self.images
    }

    pub fn trial(&self) -> &Buffer<Position<R>> {
        &self.trial
    }

    pub fn trial_headings(&self) -> &Buffer<R::Word> {
        &self.trial_headings
    }

    pub fn uncorrected(&self) -> &Buffer<Position<R>> {
        &self.uncorrected
    }

    pub fn controls(&self) -> &Buffer<Control<R>> {
        &self.controls
    }

    pub fn travel(&self) -> &Buffer<[f64; 2]> {
        &self.travel
    }

    /// Starts to add up each disk's own moves, from a value for each id.
    pub fn set_travel(&mut self, device: &Device, travel: &[[f64; 2]]) -> Result<()> {
        let by_place: Vec<_> =
            device.fetch(&self.ids)?.iter().map(|&id| travel[id as usize]).collect();
        self.travel = Buffer::holding(device, &by_place)?;
        Ok(())
    }

    /// In id order; empty if it is not kept.
    pub fn travel_by_id(&self, device: &Device) -> Result<Vec<[f64; 2]>> {
        let travel = device.fetch(&self.travel)?;
        if travel.is_empty() { Ok(Vec::new()) } else { self.by_id(device, |k| travel[k]) }
    }

    /// Replaces the controls by those that `of` gives for each id and species, or by none. Makes
    /// room for trial headings if the disks `turn`.
    pub fn steer(
        &mut self,
        device: &Device,
        turn: bool,
        of: Option<impl Fn(usize, usize) -> Control<R> + Sync>,
    ) -> Result<()> {
        let n = self.len();
        if let Some(of) = of {
            let (ids, types) = (device.fetch(&self.ids)?, device.fetch(&self.types)?);
            let controls = device.tabulate(n, 3, |k| of(ids[k] as usize, types[k] as usize));
            self.controls.reserve(device, n)?;
            self.controls.write(device, &controls)?;
        } else {
            self.controls = Buffer::empty();
        }
        if turn == self.trial_headings.is_empty() {
            self.trial_headings = Buffer::zeroed(device, if turn { n } else { 0 })?;
        }
        Ok(())
    }

    /// Every buffer that has an item for each disk, or is empty.
    pub fn columns(&mut self) -> [&mut Bytes; 12] {
        [
            self.ids.bytes_mut(),
            self.types.bytes_mut(),
            self.positions.bytes_mut(),
            self.headings.bytes_mut(),
            self.anchors.bytes_mut(),
            self.images.bytes_mut(),
            self.trial.bytes_mut(),
            self.trial_headings.bytes_mut(),
            self.uncorrected.bytes_mut(),
            self.controls.bytes_mut(),
            self.radii.bytes_mut(),
            self.travel.bytes_mut(),
        ]
    }

    /// Must be called when the columns have been given another order.
    pub fn note_new_order(&mut self) {
        self.sorts += 1;
    }

    /// Moves the disk at `order[k]` to place k.
    ///
    /// # Safety
    /// `order` must be a live permutation of the places, and `scratch` other live memory with
    /// four words for each.
    pub unsafe fn reorder(
        &mut self,
        device: &Device,
        order: View<u32>,
        scratch: View<u32>,
    ) -> Result<()> {
        let n = self.len();
        self.note_new_order();
        for column in self.columns().into_iter().filter(|column| column.len() > 0) {
            let from = column.view().cast::<u32>();
            // The controls of double precision are too wide for the scratch, and get their own.
            let own = Buffer::new(device, if from.len() > scratch.len() { from.len() } else { 0 })?;
            let to = if own.is_empty() { scratch.part(0..from.len()) } else { own.view() };
            // SAFETY: the caller's promise. A buffer is not freed until its device is idle.
            unsafe {
                device.launch(&Gather { order, words: from.len() / n, from, to }, n)?;
                device.copy_view(to.cast(), from.cast())?;
            }
        }
        Ok(())
    }

    /// Moves the anchors to the trial positions.
    pub fn reanchor(&mut self, device: &Device) -> Result<()> {
        let reanchor = Reanchor::<R> {
            positions: self.positions.view(),
            trial: self.trial.view(),
            anchors: self.anchors.view(),
            images: self.images.view(),
        };
        // SAFETY: each has an item for every disk.
        unsafe { device.launch(&reanchor, self.len()) }
    }

    /// Makes the trial positions the good ones, and the trial headings too if `turned`.
    pub fn accept(&mut self, device: &Device, model: &Model<R>, turned: bool) -> Result<()> {
        if !self.travel.is_empty() {
            let (positions, trial, travel) =
                (self.positions.view(), self.trial.view(), self.travel.view());
            let add = Travel { space: model.space, unit: model.unit, positions, trial, travel };
            // SAFETY: each has an item for every disk.
            unsafe { device.launch(&add, self.len()) }?;
        }
        std::mem::swap(&mut self.positions, &mut self.trial);
        if turned && !self.trial_headings.is_empty() {
            std::mem::swap(&mut self.headings, &mut self.trial_headings);
        }
        Ok(())
    }

    /// Takes the trial positions back to where the free move put them.
    pub fn undo_corrections(&mut self, device: &Device) -> Result<()> {
        self.trial.copy_from(device, &self.uncorrected)
    }

    /// Marks every disk as not corrected.
    pub fn forget_corrections(&mut self, device: &Device) -> Result<()> {
        self.uncorrected.copy_from(device, &self.positions)
    }

    /// The place of each id. Gathering by it, threads write to separate stretches of a list.
    fn places(&self, device: &Device) -> Result<impl Fn(usize) -> usize + Sync> {
        let ids = device.fetch(&self.ids)?;
        let places = device.tabulate(ids.len(), 1, |_| AtomicU32::new(0));
        device.run_on_host(ids.len(), 1, &|span| {
            for (place, &id) in span.clone().zip(&ids[span]) {
                places[id as usize].store(place as u32, Relaxed);
            }
        });
        Ok(move |id: usize| places[id].load(Relaxed) as usize)
    }

    /// Puts a value for each place in id order.
    pub fn by_id<T: Send>(
        &self,
        device: &Device,
        value: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        let place = self.places(device)?;
        Ok(device.tabulate(self.len(), 2, |id| value(place(id))))
    }

    /// At step 0, and with its positions as in a [`State`](super::State).
    pub fn frame(&self, device: &Device, model: &Model<R>) -> Result<Frame> {
        let (positions, headings) = (device.fetch(&self.positions)?, device.fetch(&self.headings)?);
        let (types, images) = (device.fetch(&self.types)?, device.fetch(&self.images)?);
        let (anchors, place) = (device.fetch(&self.anchors)?, self.places(device)?);
        let (positions, headings, images) = (&*positions, &*headings, &*images);
        let (types, anchors, n, sides) = (&*types, &*anchors, self.len(), model.box_size);
        let (torus, settings) = (model.torus, &model.settings);
        let periods = |word| R::to_steps(word) as i64 as f64 / grid_steps::<R>();
        let kind = |species: &crate::config::Species| Kind::new(&species.name, species.diameter);
        Ok(Frame {
            box_size: sides,
            tilt: model.shape.tilt,
            periodic: settings.system.periodic,
            walls: settings.walls.clone(),
            diameters: model.sizes.of_disks.clone(),
            kinds: settings.species.iter().map(kind).collect(),
            types: device.tabulate(n, 1, |id| types[place(id)] as u16),
            positions: device.tabulate(n, 2, |id| {
                let [x, y] = positions[place(id)];
                // A pinned disk on a closed side may have been rounded past it.
                [(periods(x) * torus[0]).min(sides[0]), (periods(y) * torus[1]).min(sides[1])]
            }),
            images: device.tabulate(n, 2, |id| {
                let k = place(id);
                crossings(images[k], anchors[k], coarse::<R>(positions[k]))
            }),
            // From minus half a turn, without a branch that would be taken at random.
            headings: device.tabulate(n, 1, |id| {
                let steps = R::to_steps(headings[place(id)]) << (64 - R::GRID_BITS);
                (steps as i64 >> (64 - R::GRID_BITS)) as f64 / grid_steps::<R>() * TAU
            }),
            ..Frame::default()
        })
    }

    /// Whether the last step corrected each disk, in id order.
    pub fn corrected(&self, device: &Device) -> Result<Vec<bool>> {
        let (before, after) = (device.fetch(&self.uncorrected)?, device.fetch(&self.positions)?);
        self.by_id(device, |k| before[k] != after[k])
    }
}
