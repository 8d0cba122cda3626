//! What runs the stages of a step: a device, the memory that they have asked it for, and a stopwatch
//! that is off unless a benchmark asks.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::time::Instant;

use bytemuck::Pod;
use diskflip_kernels::executor::{Executor, Stage};
use diskflip_kernels::memory::{Array, RawArray};
use diskflip_kernels::search::mesh::Mesh;
use diskflip_kernels::world::Shape;
use diskflip_kernels::{Entry, Tally, View};

use super::{Buffer, Device, Resources};
use crate::{Error, Result};

/// Seconds, indexed by [`Stage`].
pub(crate) type StageSeconds = [f64; Stage::NAMES.len()];

/// As [`Executor::triangulate`].
pub(crate) type Triangulator = unsafe fn(&Device, Mesh, Shape) -> Result<()>;

/// It must be given only arrays that it has allocated itself.
pub(crate) struct Machine {
    /// By address.
    memory: RefCell<HashMap<usize, Buffer<u8>>>,
    pub device: Device,
    pub resources: Resources,
    triangulator: Triangulator,
    last_lap: Cell<Option<Instant>>,
    seconds: RefCell<StageSeconds>,
}

impl Machine {
    pub fn new(device: Device, resources: &Resources, triangulator: Triangulator) -> Self {
        Self {
            memory: RefCell::default(),
            device,
            resources: resources.clone(),
            triangulator,
            last_lap: Cell::new(None),
            seconds: RefCell::default(),
        }
    }

    pub fn start_stopwatch(&self) {
        self.last_lap.set(Some(Instant::now()));
    }

    pub fn stop_stopwatch(&self) -> StageSeconds {
        self.last_lap.set(None);
        self.seconds.take()
    }

    /// An array's items on the host.
    pub fn fetch<'a, T: Pod>(&'a self, array: &'a Array<T>) -> Result<Cow<'a, [T]>> {
        self.fetch_as(array)
    }

    /// The same, as any type that divides them.
    pub fn fetch_as<'a, T: Pod>(&'a self, array: &'a RawArray) -> Result<Cow<'a, [T]>> {
        // SAFETY: the array is live while it is borrowed, and only a launch could write to it then.
        unsafe { self.device.fetch_view(array.bytes()) }
    }

    /// Makes an array hold these items, or their bytes.
    pub fn store<T: Pod>(&self, array: &mut RawArray, items: &[T]) -> Result<()> {
        array.fit(self, size_of_val(items) / array.item_size())?;
        // SAFETY: nothing else has borrowed the array.
        unsafe { self.device.write_view(array.bytes(), bytemuck::cast_slice(items)) }
    }

    /// Sets some of an array's items.
    pub fn update<T: Pod>(
        &self,
        array: &mut Array<T>,
        items: impl ExactSizeIterator<Item = (usize, T)>,
    ) -> Result<()> {
        // A GPU waits for each write.
        if self.queues() && items.len() > 16 {
            let mut all = self.fetch(array)?.into_owned();
            items.for_each(|(index, item)| all[index] = item);
            return self.store(array, &all);
        }
        items.into_iter().try_for_each(|(index, item)| {
            // SAFETY: nothing else has borrowed the array.
            unsafe {
                self.device.write_view(
                    array.view().part(index..index + 1).cast(),
                    bytemuck::bytes_of(&item),
                )
            }
        })
    }

    /// Makes one array hold the bytes of another.
    pub fn duplicate(&self, to: &mut RawArray, from: &RawArray) -> Result<()> {
        to.fit(self, from.bytes().len() / to.item_size())?;
        // SAFETY: the borrows make them two live arrays.
        unsafe { self.device.copy_view(from.bytes(), to.bytes()) }
    }
}

impl Executor for Machine {
    type Error = Error;

    #[inline]
    unsafe fn launch<K: Entry>(&self, kernel: &K, items: usize) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.device.launch(kernel, items) }
    }

    #[inline]
    fn take_tally(&self) -> Result<Tally> {
        self.device.take_tally()
    }

    #[inline]
    fn queues(&self) -> bool {
        self.device.queues()
    }

    #[inline]
    fn is_alone(&self) -> bool {
        self.device.as_cpu().is_some_and(super::Cpu::is_alone)
    }

    fn allocate(&self, bytes: usize) -> Result<View<u8>> {
        // A CPU's memory starts as zeros, in pages that cost nothing until they are touched.
        let buffer: Buffer<u8> = if self.queues() {
            Buffer::zeroed(&self.device, bytes)
        } else {
            Buffer::new(&self.device, bytes)
        }?;
        let view = buffer.view();
        self.memory.borrow_mut().insert(view.start().addr(), buffer);
        Ok(view)
    }

    unsafe fn free(&self, bytes: View<u8>) {
        self.memory.borrow_mut().remove(&bytes.start().addr());
    }

    #[inline]
    unsafe fn zero(&self, bytes: View<u8>) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.device.zero_view(bytes) }
    }

    #[inline]
    unsafe fn copy(&self, from: View<u8>, to: View<u8>) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.device.copy_view(from, to) }
    }

    unsafe fn write(&self, to: View<u8>, from: &[u8]) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.device.write_view(to, from) }
    }

    unsafe fn triangulate(&self, mesh: Mesh, torus: Shape) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { (self.triangulator)(&self.device, mesh, torus) }
    }

    #[inline]
    fn lap(&self, stage: Stage) -> Result<()> {
        if let Some(began) = self.last_lap.get() {
            self.device.wait()?;
            let now = Instant::now();
            self.last_lap.set(Some(now));
            self.seconds.borrow_mut()[stage as usize] += (now - began).as_secs_f64();
        }
        Ok(())
    }

    #[inline]
    fn check_interrupt(&self) -> Result<()> {
        self.resources.check_interrupt()
    }

    fn failure(&self, why: &'static str) -> Error {
        Error::Failed(why.into())
    }
}
