//! Measuring the good state. It all happens on the device, and one row of sums comes back.

use super::{
    BLOCK, Census, CountMembers, Displace, Fold, Forest, GridUnit, Isolate, JoinEdges, JoinInCells,
    MarkAtWalls, Reach, Sums, Survey,
};
use crate::constraints::walls::Walls;
use crate::executor::{Executor, Launch, Result};
use crate::memory::{Arena, PADDING};
use crate::search::Scene;
use crate::search::mesh::Leave;
use crate::{Peak, Point, Real, View};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Plan {
    /// As in [`Reach`].
    pub cluster_distance: f64,
    /// Per species, in the user's units.
    pub diameters: View<f64>,
    /// Whether the mesh's edges link every cluster.
    pub edges_suffice: bool,
    pub walls: Walls,
}

/// Gives the sums, which last until the arena is next lent, and what multiplies their squares. Each
/// disk must have a vertex, or the mesh none.
pub fn measure<R: Real, E: Executor>(
    exec: &E,
    scene: &mut Scene<R>,
    plan: &Plan,
) -> Result<(View<Sums>, f64), E> {
    let nearby =
        if plan.edges_suffice { None } else { Some(scene.cells(exec, scene.world.shape())?) };
    let (world, disks, drift) =
        (&scene.world, &scene.world.disks, (2.0 * scene.plan().skin) as f32);
    let (n, torus, species, space) =
        (world.len(), world.torus(), world.species(), world.coarse_space());
    let unit = GridUnit { step: torus.sides.map(|side| side / 4_294_967_296.0), tilt: torus.tilt };
    let (diameters, types) = if disks.diameters.is_empty() {
        (plan.diameters, disks.types.view())
    } else {
        (disks.diameters.view(), View::EMPTY)
    };
    let (reach, headings) =
        (Reach { unit, distance: plan.cluster_distance, diameters, types }, disks.headings.view());
    let displace = Displace::<R> {
        box_size: torus.sides,
        tilt: torus.tilt,
        positions: disks.positions.view(),
        anchors: disks.anchors.view(),
        images: disks.images.view(),
        travel: disks.travel.view(),
        origins: disks.origins.view(),
        squares: View::EMPTY,
    };

    let (blocks, flags) = (n.div_ceil(BLOCK), if plan.walls.is_empty() { 0 } else { n });
    let of_disks =
        Arena::room::<Point>(n + PADDING) + 2 * Arena::room::<u32>(n) + Arena::room::<u8>(flags);
    let (mesh, mut loan) = scene.look(exec, Arena::room::<Sums>(blocks) + of_disks)?;
    let rows = loan.take(blocks);
    let mut own = loan.sublet();
    let (squares, leaving, at_walls) = (own.take(n), own.take(n), own.take(flags));
    exec.run(&Displace { squares, ..displace }, n)?;
    let exponent = (exec.take_tally()?.peak(Peak::Move) as u64 >> 20).clamp(1, 2045);
    let scale = f64::from_bits((exponent + 1) << 52);
    // Even a disk that a damaged checkpoint left without edges has half-edge 0 to go round.
    exec.clear(leaving)?;
    exec.run(&Leave { mesh, leaving }, 3 * n)?;
    if flags > 0 {
        exec.clear(at_walls)?;
        exec.run(&MarkAtWalls { mesh, walls: plan.walls, flags: at_walls }, 6 * n)?;
    }
    exec.run(
        &Survey::<R> {
            mesh,
            unit,
            leaving,
            headings,
            at_walls,
            squares,
            per_square: 1.0 / scale,
            rows,
        },
        blocks,
    )?;

    let forest = Forest { parents: loan.take(n), members: loan.take(n) };
    exec.run(&Isolate(forest), n)?;
    if let Some(nearby) = nearby {
        let points = loan.take(n + PADDING);
        exec.assign(points.part(0..n), mesh.points)?;
        exec.run(
            &JoinInCells {
                forest,
                reach,
                points,
                nearby,
                drift,
                space,
                species,
                walls: plan.walls,
            },
            n,
        )?;
    } else {
        exec.run(&JoinEdges { forest, reach, mesh }, 3 * n)?;
    }
    exec.run(&CountMembers(forest), blocks)?;
    exec.run(&Census { forest, rows }, blocks)?;
    let mut stride = 1;
    while stride < blocks {
        exec.run(&Fold { rows, stride }, blocks.div_ceil(stride * BLOCK))?;
        stride *= BLOCK;
    }
    Ok((rows.part(0..1), scale))
}
