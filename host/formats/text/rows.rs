//! Gathering rows, one disk each, into a record. Every text format ends up here.

use std::ops::Range;

use super::fields::filled;
use super::headings::unused_note;
use super::numbers::{DecimalMarks, not_a_number};
use super::type_names::TypeNames;
use super::{Columns, Lines, Separator, is_missing, real, whole};
use crate::formats::cell::Cell;
use crate::formats::record::check_room;
use crate::formats::{Record, quoted};
use crate::text::Numbering;
use crate::{Error, Result};

/// The rows of one frame. It grows with the rows that are there, whatever a header claims.
pub(in crate::formats) struct Rows {
    columns: Columns,
    separator: Separator,
    width: usize,
    cell: Option<Cell>,
    record: Record,
    types: TypeNames,
    marks: DecimalMarks,
    fields: Vec<Range<usize>>,
    /// The values of the columns' quartet, with NaN for what is no number.
    quartets: Vec<[f64; 4]>,
}

impl Rows {
    /// For rows of `width` fields, of which the first have the names of `columns`.
    pub fn new(columns: Columns, separator: Separator, width: usize, cell: Option<Cell>) -> Self {
        Self {
            width: width.max(columns.width()),
            columns,
            separator,
            cell,
            record: Record::default(),
            types: TypeNames::default(),
            marks: DecimalMarks::default(),
            fields: Vec::new(),
            quartets: Vec::new(),
        }
    }

    /// Lists a type that the header declares, under its label if it has one.
    pub fn declare_type(&mut self, number: i64, label: Option<&str>) -> Result<(), String> {
        self.types.alias(number, label.unwrap_or(&number.to_string()))
    }

    /// Adds the present line.
    pub fn push(&mut self, lines: &Lines) -> Result<()> {
        self.cut(lines).and_then(|()| self.keep(lines))
    }

    pub fn len(&self) -> usize {
        self.record.len()
    }

    /// A field of the line that has just been cut.
    pub fn field<'a>(&self, lines: &'a Lines, column: usize) -> &'a str {
        &lines.text()[self.fields[column].clone()]
    }

    pub fn lacks_centre(&self, lines: &Lines) -> bool {
        self.columns.centre().iter().all(|&column| is_missing(self.field(lines, column)))
    }

    pub fn refusal(&self, lines: &Lines, column: usize, cause: &str) -> Error {
        let name = self.columns.name(column);
        if lines.numbering == Numbering::Rows {
            return lines.error(format!("field {name}: {cause}"));
        }
        lines.error(format!("column {} ({name}): {cause}", column + 1))
    }

    /// Finds the fields of the present line.
    pub fn cut(&mut self, lines: &Lines) -> Result<()> {
        self.separator.cut(lines.text(), &mut self.fields);
        let (found, width) = (self.fields.len(), self.width);
        if found < width || filled(&self.fields) > width {
            let cause = if found < width && lines.is_unfinished() {
                "the file is cut short"
            } else if found < width {
                "a column is missing"
            } else {
                "there are too many columns"
            };
            let row = quoted(lines.text());
            return Err(lines.error(format!("{cause}: expected {width}, found {found} in {row}")));
        }
        Ok(())
    }

    /// Adds the line that has just been cut.
    pub fn keep(&mut self, lines: &Lines) -> Result<()> {
        self.parse(lines).map_err(|(column, cause)| self.refusal(lines, column, &cause))?;
        self.record.lines.push(lines.number());
        if lines.is_unfinished() {
            let warning = "warning: its last line has no line end; check that it is not cut short";
            self.record.notes.push(warning.to_owned());
        }
        if self.record.len() % (1 << 16) == 1 {
            check_room(self.record.len() as u64).map_err(|cause| lines.error(cause))?;
        }
        Ok(())
    }

    /// On failure, gives the column and the cause.
    fn parse(&mut self, lines: &Lines) -> Result<(), (usize, String)> {
        let Self { columns, record, marks, fields, .. } = self;
        let field = |column: usize| &lines.text()[fields[column].clone()];
        let refusal = |column, what| (column, format!("{} is not {what}", quoted(field(column))));
        let mut number = |column| {
            marks.watch(field(column), lines.number());
            real(field(column)).ok_or_else(|| (column, not_a_number(field(column))))
        };

        let (mut position, mut image) = ([0.0; 2], [0; 2]);
        for (axis, coordinate) in columns.axes.iter().enumerate() {
            position[axis] = number(coordinate.column)?;
            if coordinate.scaled && self.cell.is_none() {
                return Err((coordinate.column, "it is scaled, but there is no box".into()));
            }
            if let Some(column) = coordinate.image {
                let count = whole(field(column)).and_then(|count| count.try_into().ok());
                image[axis] = count.ok_or_else(|| refusal(column, "an image count"))?;
            }
        }
        if let Some(cell) = &self.cell {
            let [x, y] = columns.axes;
            if x.unwrapped != y.unwrapped && cell.is_slanted() {
                let cause = "in a tilted box, x and y must both be wrapped or both unwrapped";
                return Err((x.column, cause.into()));
            } else if x.scaled != y.scaled && cell.is_turned() {
                let cause = "in a turned box, x and y must both be scaled, or neither";
                return Err((x.column, cause.into()));
            }
            position = cell.place(position, [x.scaled, y.scaled]);
        }
        if let Some(column) = columns.z {
            record.heights.push(number(column)?);
        }
        record.positions.push(position);
        record.images.push(image);
        if let Some((column, unit)) = columns.angle {
            record.headings.push(number(column)? * unit);
        }
        if let Some([x, y]) = columns.direction {
            record.headings.push(Record::heading_of(number(x)?, number(y)?));
        }
        if let Some([w, x, y, z]) = columns.quaternion {
            let turn = [number(w)?, number(x)?, number(y)?, number(z)?];
            record.headings.push(Record::heading_of_quaternion(turn));
        }
        if let Some(quartet) = &columns.quartet {
            self.quartets.push(quartet.columns.map(|k| real(field(k)).unwrap_or(f64::NAN)));
        }
        if let Some((column, unit)) = columns.size {
            let diameter = Record::checked_diameter(number(column)? * unit);
            record.diameters.push(diameter.ok_or_else(|| refusal(column, "a size"))?);
        }
        if let Some(column) = columns.kind {
            record.types.push(self.types.index(field(column)).map_err(|cause| (column, cause))?);
        }
        if let Some(column) = columns.id {
            record.ids.push(whole(field(column)).ok_or_else(|| refusal(column, "a whole number"))?);
        }
        Ok(())
    }

    /// The disks in the order of their rows.
    pub fn into_record(self, lines: &Lines) -> Result<Record> {
        if let Some((line, cause)) = self.marks.doubt() {
            return Err(lines.error_at(line, cause));
        }
        let mut record = self.record;
        lines.path().clone_into(&mut record.path);
        record.numbering = lines.numbering;
        let mut unread = self.columns.unread();
        if let Some(quartet) = &self.columns.quartet
            && quartet.read(&self.quartets, &self.columns, &mut record)
        {
            unread.retain(|column| !quartet.columns.contains(column));
        }
        record.notes.extend(unused_note(&self.columns, &unread, &record));
        if let Some(cell) = self.cell {
            cell.hold(&mut record);
            if self.columns.quartet.as_ref().is_none_or(|quartet| !quartet.is_computed) {
                cell.turn_headings(&mut record);
            }
        }
        record.counts_crossings = self.columns.axes.map(|of| of.unwrapped || of.image.is_some());
        record.names = self.types.sorted(&mut record.types);
        Ok(record)
    }
}
