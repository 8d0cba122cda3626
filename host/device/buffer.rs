//! Arrays on a device that free themselves.

use bytemuck::Pod;
use diskflip_kernels::View;

use super::Device;
use crate::Result;

/// Memory on a device, aligned for any kernel type, which lasts as long as `owner`.
pub(super) struct Allocation {
    pub address: *mut u8,
    pub owner: Box<dyn Send>,
}

pub(crate) struct Buffer<T> {
    view: View<T>,
    _owner: Option<Box<dyn Send>>,
}

impl<T: Pod> Buffer<T> {
    /// With any contents.
    pub fn new(device: &Device, len: usize) -> Result<Self> {
        if len == 0 {
            return Ok(Self { view: View::EMPTY, _owner: None });
        }
        let Allocation { address, owner } = device.allocate(len.saturating_mul(size_of::<T>()))?;
        Ok(Self { view: View::new(address.cast(), len), _owner: Some(owner) })
    }

    pub fn zeroed(device: &Device, len: usize) -> Result<Self> {
        let buffer = Self::new(device, len)?;
        // SAFETY: nothing else knows of it yet.
        unsafe { device.zero_view(buffer.view.cast()) }.and(Ok(buffer))
    }

    pub fn holding(device: &Device, items: &[T]) -> Result<Self> {
        let buffer = Self::new(device, items.len())?;
        // SAFETY: nothing else knows of it yet.
        unsafe { device.write_view(buffer.view.cast(), bytemuck::cast_slice(items)) }
            .and(Ok(buffer))
    }

    /// For a kernel. It is only an address, and does not keep the buffer alive.
    pub fn view(&self) -> View<T> {
        self.view
    }
}
