//! Giving the rows their normals and gaps for a step, and applying the loads that they carry.

use super::rows::{Link, Plane, Rows, Work};
use crate::kernel::in_lanes;
use crate::lanes::Lanes;
use crate::random::Noise;
use crate::{Kernel, Position, Real, Space, Tally, Vectors, View};

impl<R: Real> Rows<R> {
    /// Starts `W` rows from their loads, and returns their pushes. With noise, draws how far into
    /// the other disk each one's path has strayed within the step.
    #[inline(always)]
    pub(super) fn start<const W: usize, V: Vectors>(
        &self,
        row: usize,
        noise: &Noise,
        start_gaps: Lanes<R, W, V>,
    ) -> Lanes<R, W, V> {
        let duration = noise.interval.duration();
        let pushes = Lanes::widen(Lanes::new(*self.loads.lanes(row)) * duration)
            / self.lanes(Plane::Impulse, row);
        self.set(Plane::Push, row, pushes.0);
        self.set(Plane::EarlierPush, row, pushes.0);
        if self.is_noisy {
            let draws =
                Lanes::new(noise.exponentials::<W>(self.keys.lanes(row))) * (2.0 * duration);
            self.set(
                Plane::Spread,
                row,
                (self.lanes::<W, V>(Plane::Variance, row) * Lanes::widen(draws)).0,
            );
            self.set(Plane::StartGap, row, start_gaps.at_least(Lanes::all(R::ZERO)).0);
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
    fn lines<const W: usize, V: Vectors>(
        &self,
        of: View<Position<R>>,
        row: usize,
    ) -> [Lanes<R, W, V>; 2] {
        let from = V::gather::<R, W>(of, self.rows.end::<W>(Link::Disks, row, 0));
        let to = V::gather::<R, W>(of, self.rows.end::<W>(Link::Disks, row, 1));
        self.space.lines(&from, &to)
    }

    #[inline(always)]
    fn lanes<const W: usize, V: Vectors>(&self, tile: usize, _: &mut Tally) {
        self.rows.by_colours::<V>(tile, self);
    }
}

impl<R: Real> Work for AimRows<R> {
    #[inline(always)]
    fn on<const W: usize, V: Vectors>(&self, row: usize) {
        let (rows, [across, up]) = (&self.rows, self.lines::<W, V>(self.positions, row));
        let moved = self.lines::<W, V>(self.uncorrected, row);
        let distances = (across * across + up * up).sqrt().at_least(Lanes::all(R::of(1e-10)));
        let inverses = Lanes::all(R::of(1.0)) / distances;
        let (x, y, start_gaps) =
            (across * inverses, up * inverses, distances - rows.lanes(Plane::Contact, row));
        rows.set(Plane::NormalX, row, x.0);
        rows.set(Plane::NormalY, row, y.0);
        rows.set(
            Plane::FreeGap,
            row,
            (start_gaps + (x * (moved[0] - across) + y * (moved[1] - up))).0,
        );
        let pushes = rows.start(row, &self.noise, start_gaps);
        rows.update(
            self.copies,
            row,
            #[inline(always)]
            |ends| rows.parted(row, pushes, ends),
        );
    }
}

impl<R: Real> Kernel for AimRows<R> {
    const COST: usize = 3000;
    const COOPERATIVE: bool = true;
    in_lanes!(1, V);
}
