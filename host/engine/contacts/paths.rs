//! Whether the disks' straight paths through a step can be believed.

use std::fmt;

use diskflip_kernels::contacts::PassThrough;
use diskflip_kernels::state::Coarsen;
use diskflip_kernels::{Peak, Real};

use super::Scene;
use super::walls::Barriers;
use crate::Result;

/// A move that sweeps past more disks than this is too long even to test.
const MOST_DISKS_PASSED: f64 = 64.0;

/// Where a path ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stretch {
    /// Before correction.
    Free,
    Corrected,
    /// Likewise, in a part of a step that has already been halved.
    CorrectedPart,
}

/// Why a step has to be redone in halves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Trouble {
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
            Self::LongMove => "a disk moved too far",
            Self::PassThrough => "two disks passed through each other",
            Self::ThroughWall | Self::TurnedBack => {
                "a disk passed through a wall, an obstacle or a gap too narrow for it"
            }
            Self::Buckling | Self::NoConvergence => "overlap correction did not converge",
        })
    }
}

/// Tests the paths from the good positions to the end of a stretch, none of which is over `longest`.
pub(super) fn check_paths<R: Real>(
    scene: &mut Scene<'_, R>,
    barriers: Option<&Barriers>,
    stretch: Stretch,
    longest: f64,
) -> Result<Option<Trouble>> {
    let (device, model, disks) = (&scene.machine.device, scene.model, &*scene.disks);
    // Past half the box, crossings would be miscounted.
    if longest > model.narrowest[0].min(model.narrowest[1]) / 4.0 {
        return Ok(Some(Trouble::LongMove));
    }
    let is_final = stretch != Stretch::Free;
    let end = if is_final { disks.trial() } else { disks.uncorrected() };
    if let Some(barriers) = barriers {
        let gaps = [is_final, stretch == Stretch::CorrectedPart];
        let found = barriers.test(device, (model, disks), (end, longest), gaps)?;
        if found.peak(Peak::Crossed) != 0 {
            return Ok(Some(Trouble::ThroughWall));
        } else if found.peak(Peak::TurnedBack) != 0 {
            return Ok(Some(Trouble::TurnedBack));
        }
    }
    if longest <= PassThrough::<R>::HARMLESS_MOVE {
        return Ok(None);
    }
    if 4.0 * longest * longest > MOST_DISKS_PASSED * model.area_per_disk {
        return Ok(Some(Trouble::LongMove));
    }
    let (before, after) = (disks.positions().view(), end.view());
    let points = scene.mesh.spare_points();
    // SAFETY: there is a point for every disk.
    unsafe {
        device.launch(&Coarsen::<R> { positions: before, points: points.view() }, points.len())
    }?;
    let widths = model.level_diameters.iter().map(|diameter| diameter + 2.0 * longest);
    let cells = scene.cells.fill(device, disks, (model.shape, points), widths)?;
    let test = PassThrough { space: model.space, species: disks.species(), cells, before, after };
    // SAFETY: the cells are of these disks.
    unsafe { device.launch(&test, disks.len()) }?;
    Ok((device.take_tally()?.peak(Peak::Alarm) != 0).then_some(Trouble::PassThrough))
}
