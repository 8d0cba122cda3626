//! Data files: a title, a header of counts and bounds, and named sections.

use std::collections::HashMap;

use crate::Result;
use crate::formats::cell::{Cell, TILTED_IN_Z};
use crate::formats::text::{Columns, Count, Lines, Rows, Separator, real, reals, whole, words};
use crate::formats::{COLUMNS_OPTION, Record, quoted};

/// The columns of each atom style. Three image counts may follow them.
const STYLES: [(&str, &str); 8] = [
    ("atomic", "id type x y z"),
    ("sphere", "id type diameter density x y z"),
    ("charge", "id type q x y z"),
    ("dipole", "id type q x y z mux muy muz"),
    ("bond", "id molecule type x y z"),
    ("angle", "id molecule type x y z"),
    ("molecular", "id molecule type x y z"),
    ("full", "id molecule type q x y z"),
];
/// The styles that a section is taken to have by its width alone, if it names none.
const GUESSED_STYLES: usize = 2;
/// What all hybrids begin with. The rest depends on sub-styles that the file does not name.
const HYBRID: [&str; 5] = ["id", "type", "x", "y", "z"];

/// The header of a data file, as far as it has been read.
#[derive(Default)]
pub(in crate::formats) struct Data {
    count: Option<Count>,
    types: Option<u16>,
    /// The two cell vectors, with the line of the later one.
    cell: ([Option<[f64; 3]>; 2], u64),
    /// `xy`: how far the top is shifted from the bottom.
    shift: Option<f64>,
    corner: [f64; 2],
    labels: HashMap<i64, String>,
}

fn is_section(line: &str) -> bool {
    line.trim_start().starts_with(char::is_alphabetic)
}

fn names_the_box(line: &str) -> bool {
    let is_keyword = |word: &&str| ["xy", "xz", "yz", "origin", "avec", "bvec"].contains(word);
    words(line).iter().any(is_keyword)
}

/// Whether a line is a count or a range. Of an unknown one, that is all that is asked.
fn is_header(line: &str) -> bool {
    match words(line)[..] {
        []
        | [.., "xy", "xz", "yz"]
        | [.., "origin" | "xhi" | "yhi" | "zhi" | "avec" | "bvec" | "cvec"] => true,
        [count, ref names @ ..] => {
            let is_count = whole(count).is_some() && !names.is_empty();
            is_count && names.iter().all(|name| is_section(name)) && !names_the_box(line)
        }
    }
}

fn lower_words(line: &str) -> String {
    words(line.split('#').next().unwrap_or(line)).join(" ").to_lowercase()
}

impl Data {
    /// Whether a file with this `head` is a data file.
    pub fn recognises(head: &[String]) -> bool {
        let lines: Vec<String> = head.iter().map(|line| lower_words(line)).collect();
        let has = |end: &str| lines.iter().any(|line| line.ends_with(end) && !is_section(line));
        has(" xlo xhi") || has(" avec") || has(" atoms") && has(" atom types")
    }

    /// Reads a whole file. `given` names the columns of an atom style that is not known here.
    pub fn read(mut lines: Lines, given: Option<&Columns>) -> Result<Record> {
        let mut data = Self::default();
        let (mut section, mut record) = (None, None);
        while lines.advance_to_content()? {
            let text = lower_words(lines.text());
            let is_title = data.count.is_none() && data.cell.1 == 0 && text != "atoms";
            match (text.as_str(), section.as_deref()) {
                ("atoms", _) if record.is_some() => {
                    return Err(lines.error("there is a second Atoms section"));
                }
                ("atoms", _) => record = Some(data.atoms(&mut lines, given)?),
                ("ellipsoids", _) if let Some(record) = &mut record => {
                    let warning = "warning: its Ellipsoids section holds headings, but is not used";
                    record.notes.push(warning.to_owned());
                    section = Some(text);
                }
                // Unused, but the last section is where a file shows that it was cut short.
                ("velocities", _) if let Some(count) = data.count => {
                    count.skip(&mut lines, is_section)?;
                }
                (_, None) if !is_title && names_the_box(&text) => {
                    data.header_line(&text, &lines)?;
                }
                _ if is_section(&text) => section = (!is_title).then_some(text),
                (_, None) if lines.number() == 1 && !is_header(&text) => {}
                (_, None) => data.header_line(&text, &lines)?,
                (_, Some("atom type labels")) => data.label(&lines)?,
                _ => {}
            }
        }
        record.ok_or_else(|| lines.error("the file is cut short: it has no Atoms section"))
    }

    fn header_line(&mut self, text: &str, lines: &Lines) -> Result<()> {
        let fault = |cause| lines.error(cause);
        let (axis, vector) = match words(text)[..] {
            [count, "atoms"] => {
                self.count = Some(Count::parse(count, lines)?);
                return Ok(());
            }
            [count, "atom", "types"] => {
                let types = whole(count).and_then(|types| types.try_into().ok());
                let cause = || fault(format!("{} is not a count of types", quoted(count)));
                self.types = Some(types.ok_or_else(cause)?);
                return Ok(());
            }
            [ref values @ .., "xy", "xz", "yz"] => {
                let [xy, 0.0, 0.0] = reals(values).map_err(fault)? else {
                    return Err(lines.error(TILTED_IN_Z));
                };
                self.shift = Some(xy);
                return Ok(());
            }
            [ref values @ .., "abc", "origin"] => {
                let [x, y, _] = reals(values).map_err(fault)?;
                self.corner = [x, y];
                return Ok(());
            }
            [ref values @ .., name @ ("xlo" | "ylo"), "xhi" | "yhi"] => {
                let (axis, [low, high]) =
                    (usize::from(name == "ylo"), reals(values).map_err(fault)?);
                self.corner[axis] = low;
                (axis, std::array::from_fn(|k| if k == axis { high - low } else { 0.0 }))
            }
            [ref values @ .., name @ ("avec" | "bvec")] => {
                (usize::from(name == "bvec"), reals(values).map_err(fault)?)
            }
            _ if is_header(text) => return Ok(()),
            _ => return Err(lines.error(format!("{} is no line of the header", quoted(text)))),
        };
        self.cell.0[axis] = Some(vector);
        self.cell.1 = lines.number();
        Ok(())
    }

    fn label(&mut self, lines: &Lines) -> Result<()> {
        match words(lines.text())[..] {
            [number, label] if let Some(number) = whole(number) => {
                self.labels.insert(number, label.to_owned());
                Ok(())
            }
            _ => Err(lines.error("expected a type's number and its label")),
        }
    }

    /// Reads the section whose heading is the present line.
    fn atoms(&self, lines: &mut Lines, given: Option<&Columns>) -> Result<Record> {
        let count = self.count.ok_or_else(|| lines.error("the header has no count of atoms"))?;
        let ([Some(a), Some(b)], line) = self.cell else {
            return Err(lines.error("the header has no box: `xlo xhi` or `ylo yhi` is missing"));
        };
        let b = [self.shift.unwrap_or(b[0]), b[1], b[2]];
        let bounds =
            Some(Cell::spanned(self.corner, a, b).map_err(|cause| lines.error_at(line, cause))?);
        let style = lines.text().split_once('#').map(|(_, style)| style.to_lowercase());
        let style = style
            .as_deref()
            .and_then(|style| style.split([' ', '\t', '/']).find(|w| !w.is_empty()));

        let (mut used_given_columns, mut note) = (false, None);
        let mut record = count.read(lines, is_section, |lines| {
            let width = words(lines.text()).len();
            let known = match style {
                Some("hybrid") if given.is_none() => {
                    note = Some(format!(
                        "only `id type x y z` of the hybrid style are read; for sizes, headings \
                         and images, name all columns in {COLUMNS_OPTION}"
                    ));
                    Columns::named(&HYBRID)
                }
                None if given.is_none() && (width == 7 || width == 10) => {
                    let guess;
                    (guess, note) = self.sphere_or_full(lines)?;
                    style_columns(Some(guess), width)
                }
                _ => style_columns(style, width),
            };
            used_given_columns = known.is_err() || style.is_none();
            let columns = given.filter(|_| used_given_columns).cloned().map_or(known, Ok);
            let columns = columns.map_err(|cause| lines.error(cause))?;
            let mut rows = Rows::new(columns, Separator::Blanks, width, bounds);
            for number in 1..=self.types.unwrap_or(0) as i64 {
                let label = self.labels.get(&number).map(String::as_str);
                rows.declare_type(number, label).map_err(|cause| lines.error(cause))?;
            }
            Ok(rows)
        })?;
        record.used_given_columns = used_given_columns;
        record.notes.extend(note);
        self.check_types(&record)?;
        Ok(record)
    }

    /// Tells two styles of one width apart by the rows from the present line on, and says so.
    fn sphere_or_full(&self, at: &Lines) -> Result<(&'static str, Option<String>)> {
        let types = 1..=self.types.unwrap_or(u16::MAX) as i64;
        let is_type = |word: &str| whole(word).map_or(real(word).is_none(), |n| types.contains(&n));
        let (mut lines, mut sphere, mut full) = (Lines::open(at.path())?, true, true);
        lines.advance_to(at.number() - 1)?;
        while lines.advance_to_content()? && !is_section(lines.text()) {
            let [_, second, third, fourth, ..] = words(lines.text())[..] else { break };
            let has_density = real(fourth).is_some_and(|density| density > 0.0);
            sphere &= is_type(second) && real(third).is_some() && has_density;
            full &= whole(second).is_some() && is_type(third);
        }
        let style = if full && !sphere { "full" } else { "sphere" };
        let note = format!("its Atoms section names no style, and is read as {style}");
        let doubt = format!("warning: {note}, though it could be full; write `Atoms # full` if so");
        Ok((style, Some(if sphere && full { doubt } else { note })))
    }

    /// A type past the header's count is also how an unnamed style shows that it was misjudged.
    fn check_types(&self, record: &Record) -> Result<()> {
        let Some(types) = self.types else { return Ok(()) };
        let is_stray =
            |name: &String| whole(name).is_some_and(|n| !(1..=types as i64).contains(&n));
        let strays: Vec<bool> = record.names.iter().map(is_stray).collect();
        match record.types.iter().position(|&kind| strays[kind as usize]) {
            None => Ok(()),
            Some(disk) => {
                let name = &record.names[record.types[disk] as usize];
                let cause = format!("unknown type {name}: the header has {types} atom types");
                Err(record.disk_error(disk, cause))
            }
        }
    }
}

fn style_columns(style: Option<&str>, width: usize) -> Result<Columns, String> {
    let named = STYLES.iter().position(|&(name, _)| Some(name) == style);
    let candidates = match (named, style) {
        (Some(place), _) => &STYLES[place..=place],
        (None, None) => &STYLES[..GUESSED_STYLES],
        (None, Some(style)) => {
            let style = quoted(style);
            return Err(format!("name the columns of the atom style {style} in {COLUMNS_OPTION}"));
        }
    };
    for (_, columns) in candidates {
        let names: Vec<&str> = columns.split(' ').chain(["ix", "iy", "iz"]).collect();
        if width == names.len() || width == names.len() - 3 {
            return Columns::named(&names[..width]);
        }
    }
    let expected: Vec<String> =
        candidates.iter().map(|(name, row)| format!("`{row}` ({name})")).collect();
    Err(format!(
        "a column is missing or extra: found {width}, and expected {}, with or without three \
         image counts",
        expected.join(" or ")
    ))
}
