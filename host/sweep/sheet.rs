//! `sweep.png`: the last states side by side.

use super::Plan;
use super::case::Status;
use crate::Result;
use crate::render::{Tile, contact_sheet};
use crate::run::{Folder, names};

pub(super) const SHEET: &str = "sweep.png";

/// Draws the first replica of each combination, if one or two keys vary: the last across, the
/// first down.
pub(super) fn draw(folder: &Folder, plan: &Plan, statuses: &[Status]) -> Result<()> {
    let columns = match &plan.axes[..] {
        [only] if only.values.len() > 6 => only.values.len().isqrt() + 1,
        [across] | [_, across] => across.values.len(),
        _ => return Ok(()),
    };
    let tiles = plan.cases.iter().zip(statuses).step_by(plan.replicas).map(|(case, status)| {
        let pairs = plan.axes.iter().zip(&case.values);
        let lines: Vec<_> = pairs.map(|(axis, value)| format!("{} = {value}", axis.key)).collect();
        let picture = folder.file(&case.name).join(names::FINAL_PICTURE);
        Tile {
            label: lines.join("\n"),
            picture: matches!(status, Status::Done(_)).then_some(picture),
        }
    });
    contact_sheet(&tiles.collect::<Vec<_>>(), columns, &folder.file(SHEET))
}
