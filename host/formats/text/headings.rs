//! Columns that may hold headings, under names that do not say how.

use super::columns::{Columns, key};
use crate::formats::Record;

/// A name with a word that begins like one of these, or is one of those, suggests a heading.
const STEMS: &str = "theta θ heading angle orient quat direct dipole polar azimuth rotation";
const WORDS: &str = "phi φ ϕ ang dir yaw rot mu mux muy ex ey nx ny px py ux uy";
/// Words that make a name that of a rate of turning.
const RATES: &str = "vel velocity rate dot diffusion omega";
/// How far from a unit quaternion about z four numbers may be. Dumps have six digits, and some fewer.
const ROUNDING: f64 = 2e-3;

fn suggests_heading(name: &str) -> bool {
    let name = name.to_lowercase();
    // What follows a bracket is an index or a unit, and so is `px` after a name.
    let bare = name.split(['[', '(', '/']).next().unwrap_or("");
    let bare = bare
        .strip_suffix("_px")
        .filter(|rest| rest.len() > 1 || "xyzr".contains(rest))
        .unwrap_or(bare);
    let words = || bare.split(|c: char| !c.is_alphabetic());
    let has = |list: &str| words().any(|word| list.split(' ').any(|known| known == word));
    let has_stem = words().any(|word| STEMS.split(' ').any(|stem| word.starts_with(stem)));
    (has_stem || has(WORDS)) && !has(RATES)
}

/// Four columns with one name and a number each, as `c_q[1]` to `c_q[4]`, or `q0` to `q3`.
#[derive(Clone, Debug)]
pub(super) struct Quartet {
    pub columns: [usize; 4],
    name: String,
    /// Whether LAMMPS has computed it. It does so with the box's first edge along x, however the
    /// dump is turned.
    pub is_computed: bool,
}

impl Quartet {
    /// One with a quaternion's name, or else any that LAMMPS has computed.
    pub fn find(names: &[String]) -> Option<Self> {
        let numbered = |name: &'_ String| {
            let bare = name.trim_end_matches(']');
            let stem = bare.trim_end_matches(|c: char| c.is_ascii_digit());
            Some((stem.to_owned(), bare[stem.len()..].parse::<usize>().ok()?))
        };
        let parts: Vec<_> = names.iter().map(numbered).collect();
        let quartets = (0..parts.len()).filter_map(|first| {
            let (stem, from @ (0 | 1)) = parts[first].as_ref()? else { return None };
            let number = |column: usize| {
                parts.get(column)?.as_ref().filter(|part| part.0 == *stem).map(|part| part.1)
            };
            let are_four = (1..4).all(|k| number(first + k) == Some(from + k))
                && number(first + 4).or(number(first.wrapping_sub(1))).is_none();
            let name = stem.trim_end_matches(['[', '.', '_']).to_lowercase();
            let is_computed =
                stem.ends_with('[') && (name.starts_with("c_") || name.starts_with("f_"));
            let quartet = Self { columns: [0, 1, 2, 3].map(|k| first + k), name, is_computed };
            (are_four && (is_computed || quartet.is_named())).then_some(quartet)
        });
        quartets.min_by_key(|quartet| !quartet.is_named())
    }

    /// Whether it is named like a quaternion.
    pub fn is_named(&self) -> bool {
        suggests_heading(&self.name) || self.name.rsplit('_').next() == Some("q")
    }

    /// Gives the record headings if the `rows` are all turns about z. Those have x = y = 0, which
    /// shows whether w comes first or last.
    pub fn read(&self, rows: &[[f64; 4]], all: &Columns, record: &mut Record) -> bool {
        let fits = |[w, z]: [usize; 2]| {
            let is_turn = |row: &[f64; 4]| {
                let mut others = (0..4).filter(|&k| k != w && k != z);
                (row[w].hypot(row[z]) - 1.0).abs() < ROUNDING
                    && others.all(|k| row[k].abs() < ROUNDING)
            };
            rows.iter().all(is_turn)
        };
        // Where only the fourth is not 0, go by the habits of LAMMPS's manual and OVITO's.
        let mut orders = [([0, 3], "w x y z"), ([3, 2], "x y z w")];
        orders.rotate_left(usize::from(self.name.contains("orient")));
        let Some(&([w, z], order)) = orders.iter().find(|order| fits(order.0)) else {
            return false;
        };
        let heading = |row: &[f64; 4]| Record::heading_of_quaternion([row[w], 0.0, 0.0, row[z]]);
        record.headings = rows.iter().map(heading).collect();
        let columns = all.listed(&self.columns);
        record.notes.push(if orders.iter().all(|order| fits(order.0)) {
            format!(
                "warning: the columns {columns} are read as the quaternion {order}, though the \
                 other order would fit, and reverse the headings; name them quatw, quati, quatj \
                 and quatk in their true order"
            )
        } else {
            format!("its headings are the columns {columns}, read as the quaternion {order}")
        });
        true
    }
}

/// Says which of the `unread` columns look like headings, if any do.
pub(super) fn unused_note(all: &Columns, unread: &[usize], record: &Record) -> Option<String> {
    let (names, has_headings) = (&all.names, !record.headings.is_empty());
    let of_quartet = Quartet::find(names).filter(Quartet::is_named);
    let is_suspect = |&column: &usize| {
        // A direction's z is never needed.
        !(has_headings && key(&names[column]).ends_with('z'))
            && (suggests_heading(&names[column])
                || of_quartet.as_ref().is_some_and(|of| of.columns.contains(&column)))
    };
    let suspects: Vec<usize> = unread.iter().copied().filter(is_suspect).collect();
    let columns = (!suspects.is_empty()).then(|| all.listed(&suspects))?;
    Some(if has_headings {
        format!("its headings come from other columns than {columns}")
    } else {
        format!(
            "warning: {columns} may hold headings, but is not used. To use it, name an angle \
             theta, a direction mux and muy, or a quaternion quatw, quati, quatj and quatk"
        )
    })
}
