//! Finding the pairs that could touch before any disk has used up the skin.

use crate::executor::{Executor, Result};
use crate::intrinsics::LANES;
use crate::search::{Nearby, Query, Scene, Wanted};
use crate::{Peak, Point, Real, Space, Species, Tally, Vectors, View};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Listing<R> {
    pub nearby: Nearby,
    /// As it was when the anchors were set.
    pub space: Space<f32>,
    pub species: Species<R>,
    pub anchors: View<Point>,
    /// The widest gap between the rims of a listed pair.
    pub margin: f32,
    /// Covers the error of a distance.
    pub slack: f32,
}

/// What [`Peak::Squeeze`] is raised to.
#[inline(always)]
pub(super) fn squeeze(distance_squared: f32, contact: f32) -> u32 {
    (1.0 - distance_squared / (contact * contact)).at_least(0.0).to_bits()
}

/// The least ratio of distance to contact distance that has been reported, up to 1.
pub(crate) fn tightness(tally: &Tally) -> f64 {
    Real::sqrt((1.0 - tally.real_peak(Peak::Squeeze)).max(0.0))
}

impl<R: Real> Listing<R> {
    pub(crate) fn of<E: Executor>(
        exec: &E,
        scene: &mut Scene<R>,
        by_cells: bool,
    ) -> Result<Self, E> {
        let shape = scene.anchoring().shape;
        Ok(Self {
            nearby: if by_cells { scene.cells(exec, shape) } else { scene.nearby(exec, shape) }?,
            space: shape.space(),
            species: scene.world.species(),
            anchors: scene.world.disks.anchors.padded(),
            margin: (2.0 * scene.plan().skin) as f32,
            slack: scene.world.slack() as f32,
        })
    }

    #[inline(always)]
    pub(super) fn find<V: Vectors>(
        &self,
        disk: usize,
        wanted: Wanted,
        visit: impl FnMut([u32; LANES], u64),
    ) {
        let Self { space, species, anchors: positions, margin: reach, .. } = self;
        let (positions, reach) = (*positions, *reach);
        let query =
            Query { space, positions, species, disk, reach, radii: 1.0, drift: 0.0, wanted };
        self.nearby.find::<f32, R, V>(&query, visit);
    }

    #[inline(always)]
    pub(super) fn squeeze(&self, a: usize, b: usize, tally: &mut Tally) {
        let squared = self.space.distance_squared(self.anchors.get(a), self.anchors.get(b));
        let contact = (self.species.radius(a) + self.species.radius(b)).narrow();
        // So it stays 0 only if no pair can overlap.
        if squared < (contact + self.slack) * (contact + self.slack) {
            tally.raise(Peak::Squeeze, squeeze(squared, contact).max(1));
        }
    }
}
