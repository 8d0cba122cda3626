//! Fitting the mesh to disks that have come and gone, and checking one that was stored.

use diskflip_kernels::search::Scene;
use diskflip_kernels::{Real, coarse};

use crate::Result;
use crate::device::Machine;
use crate::engine::world::Cache;
use crate::mesh::Triangulation;

/// Gives each disk a vertex, or else the mesh none. If it has to, it numbers them by their rows.
pub(in crate::engine) fn mend_mesh<R: Real>(
    machine: &Machine,
    scene: &mut Scene<R>,
) -> Result<bool> {
    let Scene { world, mesh, .. } = scene;
    let vertices = machine.fetch(&world.disks.vertices)?;
    if mesh.points.len() == vertices.len() && !vertices.contains(&0) {
        return Ok(false);
    }
    let positions = machine.fetch(&world.disks.positions)?;
    // SAFETY: it is copied before anything else is done.
    let old =
        unsafe { Triangulation::fetch(&machine.device, mesh.view(), world.torus()) }?.into_owned();
    match (!old.points.is_empty())
        .then(|| old.mended(&vertices, |row| coarse::<R>(positions[row])))
        .flatten()
    {
        Some(mended) => mended.store(machine, mesh)?,
        None => mesh.fit(machine, 0)?,
    }
    let rows: Vec<u32> = (1..=vertices.len() as u32).collect();
    machine.store(&mut world.disks.vertices, &rows).and(Ok(true))
}

/// Kernels trust its indices.
pub(in crate::engine) fn check_mesh<R: Real>(machine: &Machine, scene: &Scene<R>) -> Result<()> {
    // SAFETY: the scene is borrowed.
    let stored =
        unsafe { Triangulation::fetch(&machine.device, scene.mesh.view(), scene.world.torus()) }?;
    let (count, vertices) = (stored.points.len(), machine.fetch(&scene.world.disks.vertices)?);
    let next = |half: usize| stored.next.get(half).map_or(usize::MAX, |&next| next as usize);
    let is_sound = |half: usize| {
        (stored.origin[half] as usize) < count
            && next(next(next(half))) == half
            && stored.origin[next(half)] == stored.origin[half ^ 1]
    };
    let mut is_taken = vec![false; count];
    let mut is_free = |vertex: u32| {
        is_taken.get_mut(vertex as usize - 1).is_some_and(|is| !std::mem::replace(is, true))
    };
    let is_whole = [stored.origin.len(), stored.next.len(), 2 * stored.shift.len()]
        == [6 * count; 3]
        && (0..6 * count).all(is_sound)
        && vertices.len() == scene.world.len()
        && (count == 0 || vertices.iter().all(|&vertex| vertex == 0 || is_free(vertex)))
        && (!scene.uses_the_mesh() || vertices.iter().copied().eq(1..=count as u32));
    if is_whole { Ok(()) } else { Err(Cache::damaged("mesh")) }
}
