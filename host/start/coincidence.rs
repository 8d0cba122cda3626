//! Disks of a start file that share a centre.

use crate::Result;
use crate::formats::Record;

/// The points of the mesh's grid along each side.
const GRID: f64 = (1_u64 << 32) as f64;
/// The part of the box's side by which a pinned disk is moved off another. Even a
/// single-precision trajectory can then tell them apart.
const NUDGE: f64 = 1.0 / (1 << 23) as f64;
/// A nudge can land on yet another disk, but not time after time.
const ROUNDS: usize = 8;

/// Refuses coincident centres: there is no direction in which to part them.
///
/// Two pinned disks need no parting, as where two walls meet, but the mesh needs distinct points.
pub(super) fn check(
    record: &mut Record,
    box_size: [f64; 2],
    is_pinned: impl Fn(usize) -> bool,
) -> Result<()> {
    let mut moved = 0;
    for round in 0.. {
        let Some(groups) = [0.5, 0.0].into_iter().find_map(|shift| groups(record, box_size, shift))
        else {
            break;
        };
        for group in groups {
            let free = group.iter().position(|&disk| !is_pinned(disk));
            if free.is_some() || round == ROUNDS {
                let cause = format!(
                    "coincident centres: the disk at {} is in the same place",
                    record.place(group[0])
                );
                return Err(record.disk_error(group[free.unwrap_or(1).max(1)], cause));
            }
            for (rank, &disk) in group.iter().enumerate().skip(1) {
                record.positions[disk][0] += rank as f64 * NUDGE * box_size[0];
                moved += 1;
            }
        }
        record.wrap(box_size)?;
    }
    if moved > 0 {
        let step = NUDGE * box_size[0];
        record.notes.push(format!(
            "moved {moved} pinned disks off others' centres, in steps of {step:.1e}"
        ));
    }
    Ok(())
}

/// The sets of disks that fall on one point of the grid, if any do. A `shift` of ½ rounds to the
/// nearest point, as single precision does, and 0 rounds down, as the mesh of double precision does.
fn groups(record: &Record, box_size: [f64; 2], shift: f64) -> Option<Vec<Vec<usize>>> {
    let point = |position: &[f64; 2]| {
        let [x, y] =
            [0, 1].map(|axis| (position[axis] / box_size[axis] * GRID + shift) as u64 as u32);
        (x as u64) << 32 | y as u64
    };
    let mut points: Vec<(u64, usize)> = record.positions.iter().map(point).zip(0..).collect();
    points.sort_unstable();
    let shared = points.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
    let groups: Vec<Vec<usize>> =
        shared.map(|group| group.iter().map(|&(_, disk)| disk).collect()).collect();
    (!groups.is_empty()).then_some(groups)
}
