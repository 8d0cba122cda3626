//! Tables with a row for each disk and frame, as scripts, spreadsheets and trackers write them.

mod blocks;
mod layout;
mod stamps;

use blocks::{Blocks, Label};
use layout::Layout;
use stamps::Stamps;

use super::text::{Columns, Lines, Rows, Separator, is_content};
use super::{Glance, Hints, Reader, Record, quoted};
use crate::Result;

/// A whole table, held in memory because its rows may come in any order.
pub(super) struct Table {
    /// Every row, as if they were one frame.
    rows: Record,
    frames: Frames,
    next: usize,
}

/// How the rows fall into frames.
#[derive(Default)]
struct Frames {
    whole: Vec<Part>,
    /// The last row of a further frame that lacks some.
    cut_at: Option<usize>,
}

/// One frame.
#[derive(Default)]
struct Part {
    step: Option<u64>,
    time: Option<f64>,
    rows: Vec<usize>,
}

impl Table {
    /// `head` is its first lines. `given` serves if it has no header.
    pub fn read(
        lines: Lines,
        head: &[String],
        given: Option<&Columns>,
        hints: &Hints,
    ) -> Result<Self> {
        let layout =
            Layout::find(head, given).map_err(|(line, cause)| lines.error_at(line, cause))?;
        Self::laid_out(lines, layout, hints)
    }

    /// Of lines that are all rows, with tabs between their fields.
    pub fn of_rows(lines: Lines, columns: Columns, hints: &Hints) -> Result<Self> {
        let layout = Layout {
            separator: Separator::Mark('\t'),
            width: columns.width(),
            columns,
            first_row: 1,
            // The file names its own columns, though in no line.
            header: Some(""),
            notes: Vec::new(),
            titles: Vec::new(),
        };
        Self::laid_out(lines, layout, hints)
    }

    fn laid_out(mut lines: Lines, layout: Layout<'_>, hints: &Hints) -> Result<Self> {
        let Layout { mut columns, mut notes, header, .. } = layout;
        if let Some(&(line, title)) = layout.titles.first() {
            let more = if layout.titles.len() > 1 { " and the text below it" } else { "" };
            notes.push(format!("skipped line {line}, {},{more} as a title", quoted(title)));
        }
        notes.extend(columns.unread_note().filter(|_| header.is_some()));

        let (mut stamps, mut blocks) = (Stamps::taking_from(&mut columns), Blocks::default());
        let mut rows = Rows::new(columns, layout.separator, layout.width, None);
        let mut lost = 0;
        while lines.advance()? {
            let (text, label) = (lines.text(), Label::of(lines.text()));
            let is_row = lines.number() >= layout.first_row && is_content(text);
            if !is_row || label.is_some() || Some(text) == header {
                blocks.interrupt(rows.len(), label);
                continue;
            }
            rows.cut(&lines)?;
            if stamps.tell_frames() && rows.lacks_centre(&lines) {
                lost += 1;
                continue;
            }
            stamps.push(&rows, &lines)?;
            rows.keep(&lines)?;
        }
        let mut rows = rows.into_record(&lines)?;
        if lost > 0 {
            notes.push(format!("skipped {lost} rows with no centre, as disks that were not seen"));
        }
        rows.notes.extend(notes);
        rows.used_given_columns = header.is_none();

        let tracks = stamps.take_tracks(&mut rows);
        let frames = if stamps.tell_frames() {
            stamps.frames(&mut rows.notes)
        } else {
            blocks.frames(&mut rows, &tracks)
        };
        if frames.whole.len() > 1 || hints.is_one_of_many {
            if !tracks.is_empty() {
                rows.ids = tracks;
            } else if rows.ids.is_empty() {
                let warning = "warning: it has no column of ids, such as particle or track_id, so \
                               the disks of each frame are numbered row by row";
                rows.notes.push(warning.to_owned());
            }
        }
        Ok(Self { rows, frames, next: 0 })
    }

    fn next_part(&mut self) -> Result<Option<usize>> {
        if self.next < self.frames.whole.len() {
            self.next += 1;
            return Ok(Some(self.next - 1));
        }
        let cause = "the last frame is cut short: it has fewer rows than the others";
        self.frames.cut_at.map_or(Ok(None), |row| Err(self.rows.disk_error(row, cause)))
    }
}

impl Reader for Table {
    fn read(&mut self) -> Result<Option<Record>> {
        let Some(part) = self.next_part()? else { return Ok(None) };
        let Part { step, time, ref rows } = self.frames.whole[part];
        Record { step, time, ..self.rows.subset(rows) }.in_id_order().map(Some)
    }

    fn skip(&mut self) -> Result<Option<Glance>> {
        let part = self.next_part()?.map(|part| &self.frames.whole[part]);
        Ok(part.map(|part| Glance { step: part.step, is_empty: part.rows.is_empty() }))
    }

    fn is_cut_short(&self) -> bool {
        self.frames.cut_at.is_some()
    }

    fn rewind(&mut self) -> bool {
        self.next = 0;
        true
    }
}
