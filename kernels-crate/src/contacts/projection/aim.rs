//! Giving the rows their normals and gaps for a step, and applying the loads that they carry.

use super::rows::{Link, Plane, Rows, Work};
use crate::kernel::in_lanes;
use crate::random::Noise;
use crate::{Kernel, Position, Real, Space, Tally, Vectors, View};

impl<R: Real> Rows<R> {
    /// Starts `W` rows from their loads, and returns their pushes. With noise, draws how far into
    /// the other disk each one's path has strayed within the step.
    #[inline(always)]
    pub(super) fn start<const W: usize>(
        &self,
        row: usize,
        noise: &Noise,
        mut start_gaps: [R; W],
    ) -> [R; W] {
        let (duration, impulses) = (noise.interval.duration(), self.get::<W>(Plane::Impulse, row));
        let (loads, mut pushes) = (self.loads.lanes::<W>(row), [R::ZERO; W]);
        for k in 0..W {
            pushes[k] = R::widen(loads[k] * duration) / impulses[k];
        }
        self.set(Plane::Push, row, pushes);
        self.set(Plane::EarlierPush, row, pushes);
        if self.is_noisy {
            let draws = noise.exponentials::<W>(self.keys.lanes(row));
            let mut spreads = self.get::<W>(Plane::Variance, row);
            for k in 0..W {
                spreads[k] = spreads[k] * R::widen(2.0 * duration * draws[k]);
                start_gaps[k] = start_gaps[k].at_least(R::ZERO);
            }
            self.set(Plane::Spread, row, spreads);
            self.set(Plane::StartGap, row, start_gaps);
        }
        pushes
    }
}

/// Per tile. The copies start at zero.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AimRows<R: Real> {
    pub rows: Rows<R>,
    pub copies: View<[R; 2]>,
    pub space: Space<R>,
    pub noise: Noise,
    /// Before the free move, and after it.
    pub positions: View<Position<R>>,
    pub uncorrected: View<Position<R>>,
}

impl<R: Real> AimRows<R> {
    #[inline(always)]
    fn lines<const W: usize, V: Vectors>(&self, of: View<Position<R>>, row: usize) -> [[R; W]; 2] {
        let from = V::gather::<R, W>(of, self.rows.end::<W>(Link::Disks, row, 0));
        let to = V::gather::<R, W>(of, self.rows.end::<W>(Link::Disks, row, 1));
        self.space.between_lanes(&from, &to)
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, tile: usize, _: &mut Tally) {
        self.rows.by_colours::<V>(tile, self);
    }
}

impl<R: Real> Work for AimRows<R> {
    #[inline(always)]
    fn on<const W: usize, V: Vectors>(&self, row: usize) {
        let (rows, contacts) = (&self.rows, self.rows.get::<W>(Plane::Contact, row));
        let [mut x, mut y] = self.lines::<W, V>(self.positions, row);
        let moved = self.lines::<W, V>(self.uncorrected, row);
        let (mut start_gaps, mut free_gaps) = ([R::ZERO; W], [R::ZERO; W]);
        for k in 0..W {
            let distance = (x[k] * x[k] + y[k] * y[k]).sqrt().at_least(R::of(1e-10));
            let (ahead, aside) = (moved[0][k] - x[k], moved[1][k] - y[k]);
            let inverse = R::of(1.0) / distance;
            (x[k], y[k]) = (x[k] * inverse, y[k] * inverse);
            start_gaps[k] = distance - contacts[k];
            free_gaps[k] = start_gaps[k] + (x[k] * ahead + y[k] * aside);
        }
        rows.set(Plane::NormalX, row, x);
        rows.set(Plane::NormalY, row, y);
        rows.set(Plane::FreeGap, row, free_gaps);
        let pushes = rows.start(row, &self.noise, start_gaps);
        let mut ends = rows.fetch::<W, V>(self.copies, Link::Copies, row);
        rows.part(row, &pushes, &mut ends);
        rows.store::<W, V>(self.copies, row, &ends);
    }
}

impl<R: Real> Kernel for AimRows<R> {
    const COST: usize = 3000;
    const COOPERATIVE: bool = true;
    in_lanes!(1, V);
}
