//! What an engine keeps beside the state: the order of disks in memory, the mesh, the anchors of lists.
//!
//! All of it can be made again, but the steps that follow would then round differently.

use std::borrow::Cow;
use std::collections::BTreeMap;

use bytemuck::Pod;
use diskflip_kernels::memory::RawArray;

use crate::device::Machine;
use crate::{Error, Result};

/// Named pieces of an engine's memory.
#[derive(Default)]
pub(crate) struct Cache<'a>(pub BTreeMap<&'a str, Cow<'a, [u8]>>);

impl Cache<'_> {
    /// Goes up whenever the name, meaning or size of any piece changes.
    const LAYOUT: u32 = 3;

    pub fn new() -> Self {
        let mut cache = Self::default();
        cache.put("layout", &Self::LAYOUT);
        cache
    }

    /// Whether it has this release's layout.
    pub fn is_usable(&self) -> bool {
        self.get("layout").ok() == Some(Self::LAYOUT)
    }

    pub fn damaged(name: &str) -> Error {
        Error::Input(format!("the checkpoint is damaged: its `{name}` does not fit its disks"))
    }

    pub fn put<T: Pod>(&mut self, name: &'static str, value: &T) {
        self.0.insert(name, Cow::Owned(bytemuck::bytes_of(value).to_vec()));
    }

    pub fn get<T: Pod>(&self, name: &str) -> Result<T> {
        let value = self.0.get(name).and_then(|bytes| bytemuck::try_pod_read_unaligned(bytes).ok());
        value.ok_or_else(|| Self::damaged(name))
    }

    pub fn put_list<T: Pod>(&mut self, name: &'static str, items: &[T]) {
        self.0.insert(name, Cow::Owned(bytemuck::cast_slice(items).to_vec()));
    }

    pub fn get_list<T: Pod>(&self, name: &str) -> Result<Vec<T>> {
        let bytes = self.0.get(name).filter(|bytes| bytes.len().is_multiple_of(size_of::<T>()));
        bytes.map(|bytes| bytemuck::pod_collect_to_vec(bytes)).ok_or_else(|| Self::damaged(name))
    }

    /// Makes an array hold a piece. It must have one of these `lengths`, if any are given. Kernels trust
    /// their indices, so the caller must then check any that it holds.
    pub fn fill(
        &self,
        machine: &Machine,
        name: &str,
        array: &mut RawArray,
        lengths: &[usize],
    ) -> Result<()> {
        let size = array.item_size();
        match self.0.get(name) {
            Some(bytes)
                if bytes.len() % size == 0
                    && (lengths.is_empty() || lengths.contains(&(bytes.len() / size))) =>
            {
                machine.store(array, bytes)
            }
            _ => Err(Self::damaged(name)),
        }
    }
}
