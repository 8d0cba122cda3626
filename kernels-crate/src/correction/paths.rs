//! Whether the disks' straight paths through a step can be believed.

use core::fmt;

use super::Pass;
use crate::constraints::PassThrough;
use crate::executor::{Executor, Launch, Result};
use crate::{Peak, Real, TUNING};

/// Where a path ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stretch {
    /// Before correction.
    Free,
    Corrected,
}

/// Why an attempt has failed. Any but the first may go better in halves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trouble {
    /// A formula, for the disk in this row.
    NotFinite(u32),
    LongMove,
    PassThrough,
    ThroughWall,
    /// A disk has been put back on its side of a gap, where it may overlap another.
    TurnedBack,
    /// Correction moved a disk much farther than the step did.
    Buckling,
    /// It used up its sweeps.
    NoConvergence,
}

impl fmt::Display for Trouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotFinite(_) => "a formula was not finite",
            Self::LongMove => "a disk moved too far",
            Self::PassThrough => "two disks passed through each other",
            Self::ThroughWall | Self::TurnedBack => {
                "a disk passed through a wall, an obstacle or a gap too narrow for it"
            }
            Self::Buckling | Self::NoConvergence => "overlap correction did not converge",
        })
    }
}

impl<R: Real, E: Executor> Pass<'_, R, E> {
    /// Must follow the first tally, before any new list. It does nothing the second time.
    #[inline]
    pub(super) fn check_free_move(&mut self) -> Result<Option<Trouble>, E> {
        if core::mem::replace(&mut self.has_checked_the_free_move, true) {
            return Ok(None);
        }
        match self.outcome.tally.peak(Peak::NotFinite) {
            0 => self.check_paths(Stretch::Free),
            peak => Ok(Some(Trouble::NotFinite(!peak))),
        }
    }

    /// Tests the paths from the good positions to the end of a stretch.
    #[inline]
    pub(super) fn check_paths(&mut self, stretch: Stretch) -> Result<Option<Trouble>, E> {
        let (exec, tally, plan) = (self.exec, &self.outcome.tally, self.scene.plan());
        let (is_final, free) = (stretch == Stretch::Corrected, tally.real_peak(Peak::FreeMove));
        let longest =
            Real::sqrt(if is_final { free.max(tally.real_peak(Peak::Move)) } else { free });
        let must_search = longest > PassThrough::<R>::HARMLESS_MOVE;
        // Past half the box, crossings would be miscounted.
        if longest > plan.narrowest / 4.0
            || (must_search
                && 4.0 * longest * longest > TUNING.most_disks_passed * plan.area_per_disk)
        {
            return Ok(Some(Trouble::LongMove));
        }
        let (world, drift) = (&self.scene.world, (2.0 * plan.skin + longest) as f32);
        let after = if is_final { &world.disks.trial } else { &world.disks.uncorrected }.padded();
        let gaps = [is_final, is_final && self.task.noise.interval.depth() > 0];
        match self.stage.walls.test_paths(exec, world, (after, longest), gaps)? {
            Some(found) if found.peak(Peak::Crossed) != 0 => return Ok(Some(Trouble::ThroughWall)),
            Some(found) if found.peak(Peak::TurnedBack) != 0 => {
                return Ok(Some(Trouble::TurnedBack));
            }
            _ if !must_search || self.none_have_met => return Ok(None),
            _ => {}
        }
        let nearby = self.scene.cells(exec, self.scene.world.shape())?;
        let world = &self.scene.world;
        let (space, species, before) =
            (world.space(), world.species(), world.disks.positions.padded());
        let test =
            PassThrough { space, species, nearby, longest: R::of(longest), drift, before, after };
        exec.run(&test, world.len())?;
        Ok((exec.take_tally()?.peak(Peak::Alarm) != 0).then_some(Trouble::PassThrough))
    }
}
