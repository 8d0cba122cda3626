//! Finding out whether a list that some disks have outrun has missed any overlap.

use super::Cores;
use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::lanes::for_each_bit;
use crate::search::{Nearby, Query, Wanted};
use crate::{Kernel, Peak, Point, Real, Space, Tally, Vectors, View, coarse};

/// Per disk: if it is past the `skin`, raises [`Peak::Alarm`] if it overlaps another.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FindMissed<R: Real> {
    /// Its positions have their padding.
    pub cores: Cores<R>,
    pub nearby: Nearby,
    pub coarse_space: Space<f32>,
    pub anchors: View<Point>,
    pub skin: f32,
    /// No disk is farther than this from its anchor.
    pub drift: f32,
}

impl<R: Real> FindMissed<R> {
    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, disk: usize, tally: &mut Tally) {
        let Cores { space, species, positions, growth, .. } = &self.cores;
        let (here, positions, drift) = (positions.get(disk), *positions, self.drift);
        let strayed = self.coarse_space.distance_squared(self.anchors.get(disk), coarse::<R>(here));
        if strayed <= self.skin * self.skin {
            return;
        }
        let (reach, radii) = (R::ZERO, *growth * R::of(1.000_001));
        self.nearby.find::<R, R, V>(
            &Query { space, positions, species, disk, reach, radii, drift, wanted: Wanted::All },
            #[inline(always)]
            |rows, bits| {
                for_each_bit(
                    bits,
                    #[inline(always)]
                    |k| {
                        let other = rows[k % LANES] as usize;
                        let gap = space.between(here, positions.get(other));
                        let overlaps = Cores::overlaps(gap, self.cores.contact(disk, other));
                        tally.raise(Peak::Alarm, overlaps as u32);
                    },
                );
            },
        );
    }
}

impl<R: Real> Kernel for FindMissed<R> {
    const COST: usize = 2;
    in_lanes!(1, V);
}
