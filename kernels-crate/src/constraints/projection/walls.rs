//! The rows between a disk and the walls near it. Their second end never moves.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::rows::{Ends, Plane, ROWS_PER_WALL_DISK, Rows};
use super::{Ledger, Merge, Merging, Outcome};
use crate::constraints::Cores;
use crate::constraints::walls::{Facing, Near, Walls, dot};
use crate::intrinsics::nearest_whole;
use crate::lanes::{Lanes, WholeSum};
use crate::random::Noise;
use crate::{Kernel, Peak, Portable, Position, Real, Space, Species, Sum, Tally, View};

/// The second word of a wall's key has this bit, which no id has, then the number of the piece,
/// and last which of the disk's rows it is. It is 0 if the row is not in use.
const WALL: u32 = 1 << 31;

#[inline(always)]
fn piece_of([_, key]: [u32; 2]) -> usize {
    (key & !WALL) as usize / ROWS_PER_WALL_DISK
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct WallRows<R> {
    pub rows: Rows<R>,
    /// The first row of the first disk that is near a wall.
    pub first: usize,
    /// Per disk: one more than its place among those, or 0. Empty if there are no walls.
    pub places: View<u32>,
}

impl<R: Real> WallRows<R> {
    #[inline(always)]
    fn all_of(&self, place: usize) -> Range<usize> {
        let first = self.first + place * ROWS_PER_WALL_DISK;
        first..first + ROWS_PER_WALL_DISK
    }

    #[inline(always)]
    fn in_use(&self, place: usize) -> impl Iterator<Item = usize> {
        self.all_of(place).take_while(|&row| self.rows.keys.get(row)[1] != 0)
    }

    /// Towards the wall.
    #[inline(always)]
    fn normal(&self, row: usize) -> [f64; 2] {
        let ([x], [y]) = (self.rows.get(Plane::NormalX, row), self.rows.get(Plane::NormalY, row));
        [x.to_f64(), y.to_f64()]
    }

    /// Applies a disk's loads to its correction, or else sweeps its rows and checks them.
    #[inline(always)]
    pub(super) fn push(&self, merge: &Merge<R>, disk: usize, [x, y]: [R; 2]) -> [R; 2] {
        let (rows, place) = (&self.rows, self.places.index(disk) - 1);
        let mut ends: Ends<R, 1, Portable> =
            [[Lanes::all(x), Lanes::all(y)], [Lanes::all(R::ZERO); 2]];
        if merge.merging == Merging::Loads {
            self.in_use(place)
                .for_each(|row| ends = rows.parted(row, rows.lanes(Plane::Push, row), &ends));
        } else {
            self.in_use(place)
                .for_each(|row| ends = rows.relax(row, (&merge.goal, &merge.pace), &ends));
            for row in self.in_use(place) {
                match rows.check(row, &merge.goal, &ends).map(|[work]| nearest_whole(work)) {
                    Some(0) => {}
                    Some(work) => _ = merge.verdicts.work().fetch_add(work, Relaxed),
                    None => merge.verdicts.off().store(1, Relaxed),
                }
            }
        }
        [ends[0][0].0[0], ends[0][1].0[0]]
    }
}

/// Per disk near a wall: as [`LayRows`](super::LayRows). The `places` start at zero.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct LayWallRows<R> {
    pub rows: WallRows<R>,
    pub near: Near,
    pub species: Species<R>,
    pub ids: View<u32>,
    pub ledger: Ledger,
}

impl<R: Real> Kernel for LayWallRows<R> {
    const COST: usize = 20;

    #[inline(always)]
    fn run(&self, place: usize, _: &mut Tally) {
        let (rows, disk) = (&self.rows.rows, self.near.disks.index(place));
        let (id, traits) = (self.ids.get(disk), self.species.of(disk));
        self.rows.places.set(disk, place as u32 + 1);
        for row in self.rows.all_of(place) {
            rows.keys.set(row, [id, 0]);
            rows.set(Plane::Contact, row, [self.species.radius(disk)]);
            rows.set(Plane::Share, row, [R::of(1.0)]);
            rows.set(Plane::Impulse, row, [R::of(1.0) / traits.mobility]);
            if rows.is_noisy {
                rows.set(Plane::Merged, row, [R::of(1.0)]);
            }
        }
        self.ledger.under(id, |entry| {
            if entry.key[1] & WALL != 0 {
                let row =
                    self.rows.all_of(place).start + entry.key[1] as usize % ROWS_PER_WALL_DISK;
                rows.keys.set(row, entry.key);
                rows.loads.set(row, entry.load);
            }
        });
    }
}

/// Per disk near a wall: gives it a row for the nearest wall, and for each further one that those
/// do not already shield it from. Each old load goes to the row that pushes most nearly as it did,
/// so it slides along a chain from one segment to the next.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct AimWallRows<R: Real> {
    pub rows: WallRows<R>,
    pub walls: Walls,
    pub near: Near,
    pub space: Space<R>,
    pub species: Species<R>,
    pub noise: Noise,
    /// Before the free move, and after it.
    pub positions: View<Position<R>>,
    pub uncorrected: View<Position<R>>,
    /// How far from a wall a disk gets a row, beyond the length of its free move.
    pub reach: f64,
}

impl<R: Real> AimWallRows<R> {
    #[inline(always)]
    fn tangent(&self, row: usize, radius: f64) -> ([f64; 2], f64) {
        let [gap] = self.rows.rows.get(Plane::FreeGap, row);
        (self.rows.normal(row), radius + gap.to_f64())
    }

    /// Gives the row that follows these the part of the noise that is not along their normals. If
    /// both sides of a narrow slit reflected all of it, they would bear twice the pressure.
    #[inline(always)]
    fn share_noise(&self, kick: R, earlier: Range<usize>) {
        let (rows, mut left) = (&self.rows.rows, kick * kick);
        for row in earlier.clone() {
            let cosine = R::of(dot(self.rows.normal(row), self.rows.normal(earlier.end)));
            left = left - cosine * cosine * rows.get::<1>(Plane::Variance, row)[0];
        }
        rows.set(Plane::Variance, earlier.end, [left.at_least(R::ZERO)]);
    }

    #[inline(always)]
    fn hand_over(&self, load: f32, from: &Facing, to: Range<usize>) {
        let (mut best, mut likeness) = (to.end, 0.0);
        for row in to.clone() {
            let cosine = -dot(self.rows.normal(row), from.normal);
            (best, likeness) = if cosine > likeness { (row, cosine) } else { (best, likeness) };
        }
        if best < to.end {
            let loads = self.rows.rows.loads;
            loads.set(best, loads.get(best) + load * likeness as f32);
        }
    }
}

impl<R: Real> Kernel for AimWallRows<R> {
    const COST: usize = 40;

    #[inline(always)]
    fn run(&self, place: usize, _: &mut Tally) {
        let (rows, all, disk) =
            (&self.rows.rows, self.rows.all_of(place), self.near.disks.index(place));
        let before = self.positions.get(disk);
        let (point, [x, y]) =
            (self.walls.point::<R>(before), self.space.between(before, self.uncorrected.get(disk)));
        let radius = rows.get::<1>(Plane::Contact, all.start)[0].to_f64();
        let within = radius + self.reach + (x * x + y * y).sqrt().to_f64();

        let mut old = [([0; 2], 0.0); ROWS_PER_WALL_DISK];
        for k in 0..ROWS_PER_WALL_DISK {
            let row = all.start + k;
            old[k] = (rows.keys.get(row), rows.loads.get(row));
            rows.keys.set(row, [old[k].0[0], 0]);
            rows.loads.set(row, 0.0);
        }
        let mut end = all.start;
        while end < all.end
            && let Some(wall) = self.walls.nearest(point, within, |wall| {
                (all.start..end).all(|row| wall.stands_out_from(self.tangent(row, radius)))
            })
        {
            let key = WALL | (wall.piece * ROWS_PER_WALL_DISK as u32 + (end - all.start) as u32);
            rows.keys.set(end, [old[0].0[0], key]);
            rows.set(Plane::NormalX, end, [R::of(-wall.normal[0])]);
            rows.set(Plane::NormalY, end, [R::of(-wall.normal[1])]);
            // It holds the gap before the free move until all the rows are chosen.
            rows.set(Plane::FreeGap, end, [R::of(wall.distance - radius)]);
            end += 1;
        }
        for k in 0..ROWS_PER_WALL_DISK {
            if let (key, load) = old[k]
                && load > 0.0
            {
                self.hand_over(load, &self.walls.facing(piece_of(key), point), all.start..end);
            }
        }
        for row in all.start..end {
            let ([across], [up]) = (rows.get(Plane::NormalX, row), rows.get(Plane::NormalY, row));
            let [gap] = rows.get(Plane::FreeGap, row);
            rows.set(Plane::FreeGap, row, [gap - (across * x + up * y)]);
            if rows.is_noisy {
                self.share_noise(self.species.of(disk).kick, all.start..row);
            }
            rows.start::<1, Portable>(row, &self.noise, Lanes::all(gap));
        }
    }
}

/// Per disk near a wall, once it is corrected: as [`FinishRows`](super::FinishRows). Raises
/// [`Peak::InWall`] if it overlaps one all the same, as it may where a wall curves round it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct FinishWallRows<R: Real> {
    pub rows: WallRows<R>,
    pub walls: Walls,
    pub near: Near,
    pub outcome: Outcome,
    pub trial: View<Position<R>>,
    /// Per wall: the sum of its impulses.
    pub impulses: View<i64>,
}

impl<R: Real> Kernel for FinishWallRows<R> {
    const COST: usize = 25;

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        self.outcome.once_settled(disks)
    }

    #[inline(always)]
    fn run(&self, place: usize, tally: &mut Tally) {
        let (rows, mut sums) = (&self.rows.rows, [WholeSum::ZERO; 2]);
        for row in self.rows.in_use(place) {
            let [impulse] = self.outcome.count::<R, 1, Portable>(rows, row, &mut sums);
            if self.outcome.touches.are_wanted() {
                self.outcome.note(rows, row, (self.near.disks.get(place), None), impulse);
            }
            if impulse > 0.0 {
                let wall = self.walls.pieces.at(piece_of(rows.keys.get(row))).wall();
                self.impulses
                    .atomic(wall)
                    .fetch_add(nearest_whole(impulse * self.outcome.virial_scale), Relaxed);
            }
        }
        tally.add(Sum::Virial, sums[0].value());
        tally.add(Sum::Shear, sums[1].value());
        let point = self.walls.point::<R>(self.trial.get(self.near.disks.index(place)));
        let [radius] = rows.get(Plane::Contact, self.rows.all_of(place).start);
        let overlapped = self.walls.nearest(point, Cores::threshold(radius).to_f64(), |_| true);
        tally.raise(Peak::InWall, overlapped.is_some() as u32);
    }
}
