//! What kernels know of each species.

use crate::{Real, View};

/// One species. Angles are in whole turns.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Traits<R> {
    /// Over the largest mobility; 0 if pinned.
    pub mobility: R,
    /// The standard deviation of a step's random move along one axis.
    pub kick: R,
    /// The standard deviation of a step's random turn.
    pub wobble: R,
    pub speed: R,
    pub angular_velocity: R,
    pub alignment: R,
    pub alpha: R,
    pub mu: R,
    pub drift: [R; 2],
    /// Its part in the swim pressure, over the largest of any species.
    pub swim_weight: R,
    /// The chance of a tumble in one step, times 2³².
    pub tumble: u32,
    pub pinned: u32,
}

// SAFETY: all fields are plain numbers, and the two words at the end leave no padding.
unsafe impl<R: Real> bytemuck::Zeroable for Traits<R> {}
// SAFETY: as above.
unsafe impl<R: Real> bytemuck::Pod for Traits<R> {}

/// What the stages know of the disks as a whole.
#[derive(Clone, Copy)]
#[repr(C)]
#[allow(clippy::struct_excessive_bools, reason = "independent facts")]
pub struct Population<R> {
    /// Per species.
    pub traits: View<Traits<R>>,
    /// The kernels' unit of length, in the user's. No disk is narrower.
    pub unit: f64,
    /// Diameters: the largest, the largest that is not pinned, and the mean.
    pub widest: f64,
    pub widest_moving: f64,
    pub typical: f64,
    /// The largest deviation of a step's noise, and its mean over the disks that move.
    pub kick: f64,
    pub mean_kick: f64,
    pub moving: usize,
    pub any_pinned: bool,
    /// Whether all have one mobility.
    pub even_shares: bool,
    /// Whether those that move all have the diameter 1, and one mobility.
    pub moving_are_alike: bool,
    /// Whether the species differ in their `swim_weight`.
    pub weighs_swimming: bool,
}

/// Finds the traits of a disk.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Species<R> {
    pub of_disk: View<u32>,
    pub traits: View<Traits<R>>,
    /// Per disk. Empty if all are ½.
    pub radii: View<R>,
}

impl<R: Real> Species<R> {
    #[inline(always)]
    pub(crate) fn of(&self, disk: usize) -> &Traits<R> {
        self.traits.at(self.of_disk.index(disk))
    }

    #[inline(always)]
    pub(crate) fn radius(&self, disk: usize) -> R {
        if self.radii.is_empty() { R::of(0.5) } else { self.radii.get(disk) }
    }

    /// One trait of `W` consecutive disks. One or two species need no gather.
    #[inline(always)]
    pub(crate) fn lanes<T: Copy, const W: usize>(
        &self,
        first: usize,
        pick: impl Fn(&Traits<R>) -> T,
    ) -> [T; W] {
        let mut values = [pick(self.traits.at(0)); W];
        let kinds = self.of_disk.lanes::<W>(first);
        if self.traits.len() == 2 {
            let other = pick(self.traits.at(1));
            for k in 0..W {
                values[k] = if kinds[k] == 0 { values[k] } else { other };
            }
        } else if self.traits.len() > 2 {
            crate::intrinsics::keep_scalar();
            for k in 0..W {
                values[k] = pick(self.traits.at(kinds[k] as usize));
            }
        }
        values
    }
}
