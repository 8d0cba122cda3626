//! Catching disks that have jumped through one another.

use crate::intrinsics::LANES;
use crate::kernel::in_lanes;
use crate::lanes::{Lanes, for_each_bit};
use crate::search::{Nearby, Query, Wanted};
use crate::{Kernel, Peak, Position, Real, Space, Species, Tally, Vectors, View, length_squared};

/// Per disk: raises [`Peak::Alarm`] if its straight path takes it through another disk. Of two that
/// pass, one has moved by more than its own radius, so only such a disk is looked at.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PassThrough<R: Real> {
    pub space: Space<R>,
    pub species: Species<R>,
    pub nearby: Nearby,
    /// Bounds on every disk's move, and on how far from its anchor it starts.
    pub longest: R,
    pub drift: f32,
    pub before: View<Position<R>>,
    pub after: View<Position<R>>,
}

impl<R: Real> PassThrough<R> {
    /// No disk has a smaller radius.
    pub const HARMLESS_MOVE: f64 = 0.5;

    /// Whether a gap that changes from `start` by `change` passes through `contact`. If the
    /// other disk is pinned, `at_a_pin` is the mover's radius, and a longer chord counts too.
    #[inline(always)]
    fn crosses(start: [R; 2], change: [R; 2], contact: R, at_a_pin: R) -> bool {
        let travel = length_squared(change);
        let approach = -(start[0] * change[0] + start[1] * change[1]);
        let offset = start[0] * change[1] - start[1] * change[0];
        // `travel` times the squared half chord that the path's line cuts from the contact circle.
        let cut = contact * contact * travel - offset * offset;
        let reversed = length_squared(start) < approach && cut > R::ZERO;
        // Slipping through the neck between two obstacles need not reverse either gap.
        let through = approach > R::ZERO && approach < travel;
        reversed
            || (at_a_pin > R::ZERO && through && R::of(4.0) * cut > at_a_pin * at_a_pin * travel)
    }

    #[inline(always)]
    fn follow<V: Vectors>(&self, disk: usize, tally: &mut Tally) {
        let (space, species, here) = (&self.space, &self.species, self.before.get(disk));
        let (own_move, radius) = (space.between(here, self.after.get(disk)), species.radius(disk));
        let reach = length_squared(own_move).sqrt() + self.longest;
        let (positions, radii, drift) = (self.before, R::of(1.0), self.drift);
        let query =
            Query { space, positions, species, disk, reach, radii, drift, wanted: Wanted::All };
        self.nearby.in_cells::<R, R, V>(
            &query,
            #[inline(always)]
            |rows, bits| {
                for_each_bit(
                    bits,
                    #[inline(always)]
                    |k| {
                        let other = rows[k % LANES] as usize;
                        let there = self.before.get(other);
                        let their_move = space.between(there, self.after.get(other));
                        let crosses = Self::crosses(
                            space.between(here, there),
                            [their_move[0] - own_move[0], their_move[1] - own_move[1]],
                            radius + species.radius(other),
                            if species.of(other).pinned == 0 { R::ZERO } else { radius },
                        );
                        tally.raise(Peak::Alarm, crosses as u32);
                    },
                );
            },
        );
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, first: usize, tally: &mut Tally) {
        let before = V::split::<R, W>(self.before.lanes(first));
        let [x, y] = self.space.lines::<W, V>(&before, &V::split::<R, W>(self.after.lanes(first)));
        let radii = self.species.radii;
        let radii =
            if radii.is_empty() { Lanes::all(R::of(0.5)) } else { Lanes::new(*radii.lanes(first)) };
        for_each_bit(
            (radii * radii).below(x * x + y * y),
            #[inline(always)]
            |k| self.follow::<V>(first + k, tally),
        );
    }
}

impl<R: Real> Kernel for PassThrough<R> {
    const COST: usize = 1;
    in_lanes!(8, V);
}
