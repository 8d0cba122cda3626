//! Between the host's triangulations and the kernels' mesh.

use std::borrow::Cow;

use bytemuck::cast_slice;
use diskflip_kernels::memory::Arena;
use diskflip_kernels::search::mesh::{Delaunay, Flipper, Mesh};
use diskflip_kernels::world::Shape;

use super::Triangulation;
use crate::device::{Cpu, Device, Machine, Simd};
use crate::{Error, Resources, Result};

/// A machine that can make a mesh afresh.
pub(crate) fn machine(device: Device, resources: &Resources) -> Machine {
    Machine::new(device, resources, triangulate)
}

/// # Safety
/// The mesh must be live on the device, and no slice of it in use.
unsafe fn triangulate(device: &Device, mesh: Mesh, torus: Shape) -> Result<()> {
    // SAFETY: the caller's promise. The points are not written to.
    unsafe {
        let built =
            Triangulation::build(torus.sides, torus.tilt, &device.fetch_view(mesh.points.cast())?)?;
        device.write_view(mesh.origin.cast(), cast_slice(&built.origin))?;
        device.write_view(mesh.next.cast(), cast_slice(&built.next))?;
        device.write_view(mesh.shift.cast(), cast_slice(&built.shift))
    }
}

impl<'a> Triangulation<'a> {
    /// # Safety
    /// The mesh must be live on the device, and stay as it is while the result lives.
    pub unsafe fn fetch(device: &'a Device, mesh: Mesh, torus: Shape) -> Result<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            Ok(Self {
                box_size: torus.sides,
                tilt: torus.tilt,
                points: device.fetch_view(mesh.points.cast())?,
                origin: device.fetch_view(mesh.origin.cast())?,
                next: device.fetch_view(mesh.next.cast())?,
                shift: device.fetch_view(mesh.shift.cast())?,
            })
        }
    }

    pub fn store(&self, machine: &Machine, to: &mut Delaunay) -> Result<()> {
        to.fit(machine, self.points.len())?;
        machine.store(&mut to.points, &self.points)?;
        machine.store(&mut to.origin, &self.origin)?;
        machine.store(&mut to.next, &self.next)?;
        machine.store(&mut to.shift, &self.shift)
    }

    pub fn into_owned(self) -> Triangulation<'static> {
        Triangulation {
            box_size: self.box_size,
            tilt: self.tilt,
            points: Cow::Owned(self.points.into_owned()),
            origin: Cow::Owned(self.origin.into_owned()),
            next: Cow::Owned(self.next.into_owned()),
            shift: Cow::Owned(self.shift.into_owned()),
        }
    }
}

/// Flips any valid triangulation until it is exactly Delaunay.
pub(crate) fn make_delaunay(mesh: Triangulation<'_>) -> Result<Triangulation<'static>> {
    let (torus @ Shape { sides: [width, height], .. }, vertices) =
        (Shape { sides: mesh.box_size, tilt: mesh.tilt }, mesh.points.len());
    if width.max(height) > 1e9 * width.min(height) {
        return Err(Error::Input("one side of the box is over 1e9 times the other".into()));
    }
    let cpu = machine(Device::Cpu(Cpu::new(1, Simd::detect()?, vertices)), &Resources::default());
    let (mut delaunay, mut arena) = (Delaunay::default(), Arena::default());
    mesh.store(&cpu, &mut delaunay)?;
    drop(mesh);
    // SAFETY: the mesh is valid, and lives as long as the machine.
    unsafe {
        if !Flipper::default().flip(
            &cpu,
            arena.lend(&cpu, Flipper::room(vertices))?,
            (delaunay.view(), torus),
        )? {
            return Err(Error::Failed("the disks could not be triangulated".into()));
        }
        Ok(Triangulation::fetch(&cpu.device, delaunay.view(), torus)?.into_owned())
    }
}
