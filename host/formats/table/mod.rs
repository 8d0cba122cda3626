//! Tables with a row for each disk, as scripts and spreadsheets write them.

mod layout;

use layout::Layout;

use super::text::{Columns, Lines, Rows};
use super::{Record, quoted};
use crate::Result;

/// Reads a whole table, whose first lines are `head`. `given` serves if it has no header.
pub(super) fn read(mut lines: Lines, head: &[String], given: Option<&Columns>) -> Result<Record> {
    let layout = Layout::find(head, given).map_err(|(line, cause)| lines.error_at(line, cause))?;
    let mut notes = Vec::new();
    if let Some(&(line, title)) = layout.titles.first() {
        let more = if layout.titles.len() > 1 { " and the text below it" } else { "" };
        notes.push(format!("skipped line {line}, {},{more} as a title", quoted(title)));
    }
    if layout.has_header {
        notes.extend(layout.columns.unread_note());
    }

    let mut rows = Rows::new(layout.columns, layout.separator, layout.width, None);
    lines.advance_to(layout.first_row - 1)?;
    while lines.advance_to_content()? {
        rows.push(&lines)?;
    }
    let mut record = rows.finish(&lines)?;
    record.notes.extend(notes);
    record.used_given_columns = !layout.has_header;
    Ok(record)
}
