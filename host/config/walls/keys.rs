//! Their keys.

use crate::config::entries::{Entry, inline};
use crate::config::key::{Key, differing, key};
use crate::config::range::Range::{Any, Positive};
use crate::config::{Settings, Wall, spelling};

/// Each assignment copies the settings, so past this many the whole list is quicker.
const MOST_SINGLE_CHANGES: usize = 16;

#[rustfmt::skip]
pub(in crate::config) const WALL_KEYS: &[Key<Wall>] = &[
    key("name", |w| &mut w.name, Any,
        "by default its number, from 1"),
    key("center", |w| &mut w.center, Any,
        "[x, y] of a circle"),
    key("radius", |w| &mut w.radius, Positive,
        "of a circle"),
    key("points", |w| &mut w.points, Any,
        "or the corners of a chain, as [[0, 0], [9, 5]]"),
    key::<Wall>("closed", |w| &mut w.closed, Any,
        "joins the chain's ends").unless_default(),
    key("side", |w| &mut w.side, Any,
        "where the disks are: outside (default) or inside"),
];

impl Entry for Wall {
    const TABLE: &str = "wall";
    const KEYS: &[Key<Self>] = WALL_KEYS;

    fn given_name(&self) -> Option<&String> {
        self.name.as_ref()
    }

    fn strict(key: &str, text: &str) -> String {
        // The refusal should quote `20,20` as it was typed, not as the number 20.2.
        if key == "center" && !text.starts_with('[') {
            spelling::quoted(text)
        } else {
            spelling::strict_numbers(text)
        }
    }
}

impl Settings {
    /// As [`Settings::differences`].
    pub(in crate::config) fn differences_in_walls(&self, other: &Self) -> Vec<(String, String)> {
        let walls = self.walls.iter().zip(&other.walls).zip(1..);
        let differ =
            |old: &Wall, new: &Wall| old != new || !old.derived.is_written_like(&new.derived);
        let single =
            (walls.filter(|((old, new), _)| differ(old, new))).flat_map(|((old, new), number)| {
                differing(WALL_KEYS, &format!("wall.{number}."), old, new)
            });
        let single: Vec<_> = single.take(MOST_SINGLE_CHANGES + 1).collect();
        if self.walls.len() == other.walls.len() && single.len() <= MOST_SINGLE_CHANGES {
            return single;
        }
        vec![("wall".to_owned(), inline(&other.walls))]
    }
}
