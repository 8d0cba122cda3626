//! Working out a table's header, separator and first row from its first lines.

use crate::formats::text::{Columns, Separator, comment, is_content, real};
use crate::formats::{COLUMNS_OPTION, quoted};

/// A line's number, and its text.
type Line<'a> = (u64, &'a str);
/// A line's number, and what is wrong there.
type Refusal = (u64, String);

pub(super) struct Layout<'a> {
    pub columns: Columns,
    pub separator: Separator,
    /// The number of fields in a row.
    pub width: usize,
    pub first_row: u64,
    pub has_header: bool,
    /// The lines above the table that are neither blank nor comments.
    pub titles: Vec<Line<'a>>,
}

/// The lines with content, cut by each separator.
struct Sample<'a> {
    lines: Vec<Line<'a>>,
    cuts: [(Separator, Vec<Vec<&'a str>>); Separator::ALL.len()],
}

impl<'a> Layout<'a> {
    pub fn find(head: &'a [String], given: Option<&Columns>) -> Result<Self, Refusal> {
        let numbered = || (1..).zip(head.iter().map(String::as_str));
        let lines: Vec<Line<'a>> = numbered().filter(|(_, text)| is_content(text)).collect();
        let cuts =
            Separator::ALL.map(|by| (by, lines.iter().map(|line| by.split(line.1)).collect()));
        let sample = Sample { lines, cuts };

        // Of several lines that could be the header, the one nearest the rows is.
        let headed = numbered().filter_map(|line| sample.below_header(line));
        if let Some((_, layout)) = headed.max_by_key(|(score, _)| *score) {
            return Ok(layout);
        }
        if let Some(columns) = given {
            return sample.without_header(columns.clone());
        }
        let faults = sample.lines.iter().filter_map(|&(number, text)| {
            let names = Separator::ALL.into_iter().map(|by| header_names(by, text));
            let names = names.filter(|names| Columns::names_an_axis(names)).max_by_key(Vec::len)?;
            let no_rows = || "there are no rows of disks below the header".to_owned();
            Some((number, Columns::named(&names).err().unwrap_or_else(no_rows)))
        });
        if let Some(fault) = faults.min() {
            return Err(fault);
        }
        let columns = Columns::named(&["x", "y"]).map_err(|cause| (1, cause))?;
        match sample.without_header(columns) {
            Ok(layout) if layout.width == 2 && layout.titles.is_empty() => Ok(layout),
            _ => Err(sample.unrecognised()),
        }
    }
}

/// The fields of a header, with a unit such as `[µm]` kept beside its name.
fn header_names(separator: Separator, text: &str) -> Vec<&str> {
    let mut names: Vec<&str> = Vec::new();
    for field in separator.split(text) {
        match names.last_mut() {
            Some(name) if separator == Separator::Blanks && field.starts_with(['[', '(']) => {
                let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
                *name = &text[offset(name)..offset(field) + field.len()];
            }
            _ => names.push(field),
        }
    }
    names
}

/// How many of x and y are numbers in a row.
fn numbers_at_centre(row: &[&str], columns: &Columns) -> usize {
    columns.centre().iter().filter(|&&c| row.get(c).copied().and_then(real).is_some()).count()
}

impl<'a> Sample<'a> {
    /// The separator under which most lines from `start` on `fit`, those lines, and the first.
    fn best_cut(
        &self,
        start: usize,
        fit: impl Fn(&[&str]) -> bool,
    ) -> Option<(Separator, &[Vec<&'a str>], usize)> {
        let fitting = |rows: &[Vec<&str>]| rows[start..].iter().filter(|row| fit(row)).count();
        let (separator, rows) = self.cuts.iter().rev().max_by_key(|(_, rows)| fitting(rows))?;
        let first = start + rows[start..].iter().position(|row| fit(row))?;
        Some((*separator, rows, first))
    }

    /// The layout if this line is the header, and a score for how well it does as one.
    fn below_header(&self, (number, text): Line<'a>) -> Option<((bool, bool), Layout<'a>)> {
        let start = self.lines.partition_point(|line| line.0 <= number);
        let above = self.lines.partition_point(|line| line.0 < number);
        let is_comment = comment(text).is_some();
        let text = comment(text).unwrap_or(text);
        // `columns: x y` and the like introduce the names.
        let text = text.split_once(':').filter(|_| is_comment).map_or(text, |(_, names)| names);
        // A script's header is often separated otherwise than its rows.
        let layouts = Separator::ALL.into_iter().filter_map(|by| {
            let columns = Columns::named(&header_names(by, text)).ok()?;
            let width = columns.width();
            let has_centre = |row: &[&str]| numbers_at_centre(row, &columns) == 2;
            let fits = |row: &[&str]| has_centre(row) && row.len() == width;
            let exact = self.best_cut(start, fits);
            // If the rows disagree with a header, reading them says how. A comment is just text.
            let loose = || self.best_cut(start, has_centre).filter(|_| !is_comment);
            let (separator, rows, first) = exact.or_else(loose)?;
            if rows[..above].iter().any(|row| fits(row)) || is_comment && first != start {
                return None;
            }
            let layout = Layout {
                separator,
                width,
                first_row: self.lines[start].0,
                has_header: true,
                titles: self.lines[..above].to_vec(),
                columns,
            };
            Some(((exact.is_some(), !is_comment), layout))
        });
        layouts.max_by_key(|(score, _)| *score)
    }

    fn without_header(&self, columns: Columns) -> Result<Layout<'a>, Refusal> {
        let has_centre = |row: &[&str]| numbers_at_centre(row, &columns) == 2;
        let (separator, rows, first) =
            self.best_cut(0, has_centre).ok_or_else(|| self.no_rows())?;
        let width = rows[first].len();
        // Whatever could be a damaged row is left to be refused as one.
        let is_title = |row: &&Vec<&str>| {
            let is_value = |field: &&str| {
                real(field).is_some() || field.parse::<f64>().is_ok() || *field == "NA"
            };
            let is_prose =
                row.len() > width || row.len() < width && numbers_at_centre(row, &columns) == 0;
            row.first().is_some_and(|word| word.starts_with(char::is_alphabetic) && !is_value(word))
                && (is_prose || !row.iter().any(is_value))
        };
        let titles = rows[..first].iter().take_while(is_title).count();
        Ok(Layout {
            columns,
            separator,
            width,
            first_row: self.lines[titles].0,
            has_header: false,
            titles: self.lines[..titles].to_vec(),
        })
    }

    fn no_rows(&self) -> Refusal {
        self.lines.first().map_or_else(
            || (1, "the file holds no disks".to_owned()),
            |&(number, text)| {
                let row = quoted(text);
                (number, format!("{row} has no numbers in the columns named x and y"))
            },
        )
    }

    fn unrecognised(&self) -> Refusal {
        let Some(&(number, text)) = self.lines.first() else { return self.no_rows() };
        let cause = format!(
            "{} begins no XYZ, GSD or LAMMPS file, and is no header with the columns x and y. For \
             a table with no header, name its columns in {COLUMNS_OPTION}, such as \
             x, y and type",
            quoted(text)
        );
        (number, cause)
    }
}
