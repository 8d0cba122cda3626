//! What an engine keeps beside the state: the order of disks in memory, the mesh, the anchors of lists.
//!
//! All of it can be made again, but the steps that follow would then round differently.

use std::borrow::Cow;
use std::collections::BTreeMap;

use bytemuck::Pod;

use crate::device::{Bytes, Device};
use crate::{Error, Result};

/// Named pieces of an engine's memory.
#[derive(Default)]
pub(crate) struct Cache<'a>(pub BTreeMap<&'a str, Cow<'a, [u8]>>);

/// Gives a stage `cached` and `cached_mut`, which name the buffers that go in a [`Cache`].
macro_rules! cached {
    ($($name:literal => $($field:ident).+),+ $(,)?) => {
        pub fn cached(&self) -> impl Iterator<Item = (&'static str, &$crate::device::Bytes)> {
            [$(($name, self.$($field).+.bytes())),+].into_iter()
        }

        pub fn cached_mut(
            &mut self,
        ) -> impl Iterator<Item = (&'static str, &mut $crate::device::Bytes)> {
            [$(($name, self.$($field).+.bytes_mut())),+].into_iter()
        }
    };
}
pub(in crate::engine) use cached;

impl<'a> Cache<'a> {
    /// Goes up whenever the name, meaning or size of any piece changes.
    pub const LAYOUT: u32 = 3;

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

    pub fn put_buffers(
        &mut self,
        device: &Device,
        buffers: impl Iterator<Item = (&'static str, &'a Bytes)>,
    ) -> Result<()> {
        for (name, bytes) in buffers {
            self.0.insert(name, device.fetch_as(bytes)?);
        }
        Ok(())
    }

    /// Kernels trust their indices, so the stage must then check any that these buffers hold.
    pub fn fill_buffers<'b>(
        &self,
        device: &Device,
        mut buffers: impl Iterator<Item = (&'static str, &'b mut Bytes)>,
    ) -> Result<()> {
        buffers.try_for_each(|(name, bytes)| match self.0.get(name) {
            Some(stored) if stored.len() == bytes.len() => device.write(bytes, stored),
            _ => Err(Self::damaged(name)),
        })
    }
}
