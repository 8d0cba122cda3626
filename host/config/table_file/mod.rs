//! Reading a pair's table file: columns as people and spreadsheets write them, or LAMMPS's sections.

mod cells;
mod header;
mod lammps;

use self::cells::{Line, cells, is_number, is_row};
use self::header::Layout;
use crate::formats::text::{DecimalMarks, real};
use crate::formula::Table;
use crate::limits::MAX_MAGNITUDE;
use crate::text::quoted;

/// What a table file says.
#[derive(Debug, PartialEq)]
pub(crate) struct Tabulated {
    pub force: Table,
    pub energy: Option<Table>,
    /// What may have been meant otherwise, for a warning.
    pub doubt: Option<String>,
}

impl Tabulated {
    /// `section` chooses among the tables of a LAMMPS file.
    pub fn parse(text: &str, section: Option<&str>) -> Result<Self, String> {
        let lines: Vec<Line<'_>> = (1..).zip(text.lines()).collect();
        if let Some((rows, doubt)) = lammps::section(&lines, section)? {
            return Self::from_rows(rows, Layout { doubt, ..lammps::LAYOUT });
        } else if section.is_some() {
            return Err(
                "a section is given, but it is not a LAMMPS table, which alone has them".into()
            );
        }
        let first = lines.iter().position(|line| is_row(line.1)).unwrap_or(lines.len());
        let (above, rows) = lines.split_at(first);
        let first = rows.first().ok_or("it needs rows of numbers, but has 0")?;
        Self::from_rows(rows, Layout::under(above, (first.0, cells(first.1).len()))?)
    }

    fn from_rows(lines: &[Line<'_>], layout: Layout) -> Result<Self, String> {
        let Layout { width, r, force, energy, slope_sign, mut doubt } = layout;
        let (name, needed) = force.map_or(("energy", energy), |force| ("force", Some(force)));
        let (mut rows, mut marks) = (Vec::<[f64; 2]>::new(), DecimalMarks::default());
        let mut energies = energy.map(|_| Vec::new());
        for &(line, text) in lines {
            let (found, refuse) = (cells(text), |why: String| Err(format!("line {line}: {why}")));
            if found.is_empty() {
                continue;
            }
            if found.len() != width {
                return refuse(format!("found {} columns, after rows of {width}", found.len()));
            }
            let mut value = |place: Option<usize>| {
                marks.watch(found[place?], line as u64);
                real(found[place?]).filter(|x| x.abs() <= MAX_MAGNITUDE)
            };
            let [r, value, energy] = [Some(r), needed, energy].map(&mut value);
            let (Some(r), Some(value)) = (r, value) else {
                // Inside the core a law may have no finite value. The table then begins after it.
                if rows.is_empty() && r.is_some() && needed.is_some_and(|k| is_number(found[k])) {
                    continue;
                }
                return refuse(format!(
                    "r and {name} must be numbers within ±{MAX_MAGNITUDE:e}, but it has {}",
                    quoted(text)
                ));
            };
            if let Some([before, _]) = rows.last().filter(|last| last[0] >= r) {
                let (line, why) = marks.doubt().unwrap_or_else(|| {
                    (
                        line as u64,
                        format!("it is not sorted: r must rise, but {r} follows {before}"),
                    )
                });
                return Err(format!("line {line}: {why}"));
            }
            rows.push([r, value * slope_sign]);
            match (&mut energies, energy) {
                (Some(energies), Some(energy)) => energies.push([r, energy]),
                (Some(_), None) => {
                    doubt = Some(format!("has no finite energy on line {line}, so none is logged"));
                    energies = None;
                }
                (None, _) => {}
            }
        }
        if let Some((line, why)) = marks.doubt() {
            return Err(format!("line {line}: {why}"));
        }
        let (given, energy) = (Table::new(rows)?, energies.map(Table::new).transpose()?);
        let force = if force.is_some() { given } else { given.force()? };
        Ok(Self { force, energy, doubt })
    }
}
