//! Bouncing disks off walls.

use core::sync::atomic::Ordering::Relaxed;

use super::{Near, Walls};
use crate::constraints::{Cores, Signals};
use crate::intrinsics::nearest_whole;
use crate::search::tiles::Tiles;
use crate::{Kernel, Peak, Position, Real, Space, Sum, Tally, View, coarse, length_squared};

/// The most pushes of one disk in a round. A wedge of angle α takes up to π/α.
const PUSHES: u32 = 64;
/// Every so often a push ends at contact, or a slit just wider than the disk would take for ever.
const PUSHES_PER_LANDING: u32 = 32;

/// Per disk near a wall: one that is δ too close ends up δ too far away. Raises [`Peak::Round`] if
/// it moves any.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct BounceOffWalls<R: Real> {
    pub cores: Cores<R>,
    pub walls: Walls,
    pub near: Near,
    /// Per wall: the sum of its impulses, in the units of [`Sum::Virial`].
    pub impulses: View<i64>,
    pub coarse_space: Space<f32>,
    pub signals: Signals,
    /// Per disk: raised if it is moved. Empty where tiles are swept.
    pub moved: View<u8>,
    /// As in [`Pairs`](crate::constraints::Pairs) and [`Visit`](crate::constraints::Visit), to wake the
    /// tiles of a disk that is moved. `awake` is empty if no tile ever sleeps.
    pub tiles: Tiles,
    pub anchors: View<crate::Point>,
    pub tile_masks: View<u32>,
    pub awake: View<u32>,
}

impl<R: Real> BounceOffWalls<R> {
    /// Off the nearest wall that it overlaps. Returns whether there was one.
    ///
    /// The lever of the virial is the radius, so that the pressure is that of the whole free area.
    #[inline(always)]
    fn bounce(&self, disk: usize, at: &mut Position<R>, lands: bool, tally: &mut Tally) -> bool {
        let Cores { space, species, growth, virial_scale, .. } = self.cores;
        let radius = growth * species.radius(disk);
        let (point, limit) = (self.walls.point::<R>(*at), Cores::threshold(radius));
        let Some(wall) = self.walls.nearest(point, limit.to_f64(), |_| true) else { return false };
        let by = self.cores.reflection(radius, R::of(wall.distance))
            * R::of(if lands { 1.0 } else { 2.0 });
        let [x, y] = [R::of(wall.normal[0]), R::of(wall.normal[1])];
        *at = [space.pushed(0, at[0], x * by), space.pushed(1, at[1], y * by)];
        let impulse = by.narrow() * (virial_scale / species.of(disk).mobility.narrow());
        let virial = impulse * radius.narrow();
        let struck = self.walls.pieces.at(wall.piece as usize).wall();
        self.impulses.atomic(struck).fetch_add(nearest_whole(impulse), Relaxed);
        tally.add(Sum::Virial, nearest_whole(virial));
        if self.cores.touches.are_wanted() {
            let impulse = impulse / virial_scale;
            self.cores.touches.note(
                disk as u32,
                None,
                [impulse * x.narrow(), impulse * y.narrow()],
            );
        }
        tally.add(Sum::Shear, nearest_whole(virial * (x * y).narrow()));
        true
    }

    #[inline(always)]
    fn wake_tiles_of(&self, disk: usize) {
        let (tiles, mask) = (self.tiles, self.tile_masks.get(disk));
        tiles.around(tiles.containing(self.anchors.get(disk)), |tile| {
            if mask & tile.mask_bit() != 0 {
                self.awake.atomic(tiles.turn(tile)).store(1, Relaxed);
            }
        });
    }
}

impl<R: Real> Kernel for BounceOffWalls<R> {
    const COST: usize = 5;

    #[inline(always)]
    fn extent(&self, disks: usize) -> usize {
        if self.signals.has_work() { disks } else { 0 }
    }

    #[inline(always)]
    fn run(&self, index: usize, tally: &mut Tally) {
        let disk = self.near.disks.index(index);
        let (mut position, mut pushes) = (self.cores.positions.get(disk), 0);
        let drift = self.coarse_space.between(self.anchors.get(disk), coarse::<R>(position));
        if length_squared(drift) < self.near.clearances.get(index) {
            return;
        }
        while pushes < PUSHES
            && self.bounce(
                disk,
                &mut position,
                (pushes + 1).is_multiple_of(PUSHES_PER_LANDING),
                tally,
            )
        {
            pushes += 1;
        }
        if pushes > 0 {
            self.cores.positions.set(disk, position);
            tally.raise(Peak::Round, self.signals.round);
            if !self.moved.is_empty() {
                self.moved.raise(disk);
            }
            if pushes == PUSHES {
                self.signals.ask_for_more();
            }
            if !self.awake.is_empty() {
                self.wake_tiles_of(disk);
            }
        }
    }
}
