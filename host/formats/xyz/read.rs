//! Reading XYZ: a count, a comment, and a row for each disk, frame after frame.

use super::comment::Comment;
use crate::Result;
use crate::formats::text::{
    Columns, Count, Lines, Rows, Separator, is_content, real, whole, words,
};
use crate::formats::{COLUMNS_OPTION, Glance, Reader, Record};

pub(in crate::formats) struct Xyz {
    lines: Lines,
    /// The user's names for the columns of plain XYZ.
    given: Option<Columns>,
}

impl Xyz {
    /// The number of the line with the first count, if a file with this `head` is XYZ.
    pub fn first_line(head: &[String]) -> Option<u64> {
        let first = head.iter().position(|line| is_content(line))?;
        // Below a title, a lone number could belong to anything.
        let below_title =
            || head.array_windows().position(|[a, b]| is_count(a) && Comment::is_extended(b));
        let place = if is_count(&head[first]) { first } else { below_title()? };
        Some(place as u64 + 1)
    }

    pub fn new(lines: Lines, given: Option<Columns>) -> Self {
        Self { lines, given }
    }

    /// Reads the next count and moves to the comment line.
    fn begin_frame(&mut self) -> Result<Option<Count>> {
        let lines = &mut self.lines;
        if !lines.advance_to_content()? {
            return Ok(None);
        }
        let count = Count::parse(words(lines.text()).first().unwrap_or(&""), lines)?;
        lines.advance()?;
        Ok(Some(count))
    }

    /// The comment and its line number. Blank and `#` lines may stand before an extended one.
    fn comment(&mut self) -> Result<(String, u64)> {
        let lines = &mut self.lines;
        let first = (lines.text().to_owned(), lines.number());
        if !is_content(&first.0) && lines.advance_to_content()? {
            if Comment::is_extended(lines.text()) {
                return Ok((lines.text().to_owned(), lines.number()));
            }
            lines.hold();
        }
        Ok(first)
    }
}

fn is_count(line: &str) -> bool {
    // The first test spares the rows of a frame from being split twice.
    line.split_whitespace().nth(1).is_none_or(|word| word.starts_with('#'))
        && matches!(words(line)[..], [word] if !word.contains(',') && real(word).is_some())
}

/// The columns of a frame with no `Properties`, going by its comment and its first row.
fn plain_columns(comment: &str, row: &[&str]) -> Result<Columns, String> {
    let header = words(comment.trim_start_matches(['#', ' ']));
    let is_whole = |word: &&str| word.parse::<i64>().is_ok();
    let has_centre = |columns: &Columns| columns.centre().iter().all(|&c| real(row[c]).is_some());
    if header.len() == row.len()
        && let Some(columns) = Columns::named(&header).ok().filter(has_centre)
    {
        return Ok(columns);
    }
    Columns::named(match row {
        [_, _, _] if row.iter().all(is_whole) => {
            return Err(format!(
                "three whole numbers could be `type x y` or `x y z`; name the columns in \
                 {COLUMNS_OPTION}"
            ));
        }
        [x, _] if real(x).is_some() => &["x", "y"],
        [x, _, _] if real(x).is_some() && !is_whole(x) => &["x", "y", "z"],
        [_, _, _] => &["type", "x", "y"],
        _ => &["type", "x", "y", "z"],
    })
}

/// Rows that begin with x would give types that are fractions, or z as a y that is always zero.
fn check_guessed_types(record: &Record) -> Result<()> {
    let is_fraction = |name: &String| real(name).is_some() && whole(name).is_none();
    let has_no_y = record.names.len() > 2
        && record.names.iter().all(|name| whole(name).is_some())
        && record.positions.iter().all(|at| at[1] == -record.corner[1]);
    if !has_no_y && !record.names.iter().any(is_fraction) {
        return Ok(());
    }
    let cause = format!(
        "the first column seems to be x, not a type; name the columns in {COLUMNS_OPTION}, such \
         as x, y, z and radius"
    );
    Err(record.disk_error(0, cause))
}

impl Reader for Xyz {
    fn read(&mut self) -> Result<Option<Record>> {
        let Some(count) = self.begin_frame()? else { return Ok(None) };
        let (text, number) = self.comment()?;
        let lines = &mut self.lines;
        let comment = Comment::parse(&text).map_err(|cause| lines.error_at(number, cause))?;
        let declared = comment.columns.as_deref().map(Columns::named).transpose();
        let declared = declared.map_err(|cause| lines.error_at(number, cause))?;

        let begin = |lines: &Lines| {
            let row = words(lines.text());
            let columns = match declared.as_ref().or(self.given.as_ref()) {
                Some(columns) => columns.clone(),
                None => plain_columns(&text, &row).map_err(|cause| lines.error(cause))?,
            };
            let width = if declared.is_some() { columns.width() } else { row.len() };
            Ok(Rows::new(columns, Separator::Blanks, width, comment.bounds))
        };
        let mut record = count.read(lines, is_count, begin)?;
        (record.step, record.time) = (comment.step, comment.time);
        record.used_given_columns = declared.is_none();
        (record.closed, record.lacks_corner) = (comment.closed, !comment.has_origin);
        if declared.is_none() && self.given.is_none() {
            check_guessed_types(&record)?;
        }
        Ok(Some(record))
    }

    fn skip(&mut self) -> Result<Option<Glance>> {
        let Some(count) = self.begin_frame()? else { return Ok(None) };
        let step = Comment::parse(&self.comment()?.0).ok().and_then(|comment| comment.step);
        count.skip(&mut self.lines, is_count)?;
        Ok(Some(Glance { step, is_empty: count.is_zero() }))
    }

    fn is_cut_short(&self) -> bool {
        self.lines.is_cut_short()
    }
}
