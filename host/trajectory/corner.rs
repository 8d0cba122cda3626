//! Saying so when the corner of a changing box is a guess.
//!
//! The flow of a changing box is measured from its corner, and the MSD leaves that flow out.

use crate::formats::Record;

/// How far outside its box a wrapped centre may lie, as a share of a side.
const SLACK: f64 = 0.01;

#[derive(Default)]
pub(super) struct GuessedCorner {
    first: Option<([f64; 2], f64)>,
    has_changed: bool,
    /// Whether any disk has lain outside the box that begins at the origin.
    is_doubtful: bool,
}

impl GuessedCorner {
    /// For a record that has not been wrapped.
    pub fn watch(&mut self, record: &mut Record) {
        let Some(sides) = record.box_size.filter(|_| record.lacks_corner) else { return };
        let shape = (sides, record.tilt);
        self.has_changed |= *self.first.get_or_insert(shape) != shape;
        let is_inside = |share: f64| (-SLACK..=1.0 + SLACK).contains(&share);
        let fits = |&[x, y]: &[f64; 2]| {
            is_inside((x - record.tilt * y) / sides[0]) && is_inside(y / sides[1])
        };
        self.is_doubtful |= !record.positions.iter().all(fits);
        let note = "its box changes and has no Origin, so the corner is taken to stay at (0, 0)";
        if self.has_changed && self.is_doubtful {
            record.notes.push(format!(
                "warning: {note}, though disks lie outside that box. The corner is a guess that \
                 changes the MSD; give it in each frame, as Origin=\"x y 0\""
            ));
        } else if self.has_changed {
            record.notes.push(note.to_owned());
        }
    }
}
