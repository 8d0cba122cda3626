//! Gathering rows, one disk each, into a record. Every text format ends up here.

use std::ops::Range;

use super::fields::filled;
use super::numbers::{DecimalMarks, not_a_number};
use super::type_names::TypeNames;
use super::{Columns, Lines, Separator, real, whole};
use crate::Result;
use crate::formats::record::{Thickness, check_room};
use crate::formats::{Record, quoted};

/// A file's own box.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::formats) struct Bounds {
    pub corner: [f64; 2],
    pub size: [f64; 2],
}

/// The rows of one frame. It grows with the rows that are there, whatever a header claims.
pub(in crate::formats) struct Rows {
    columns: Columns,
    separator: Separator,
    width: usize,
    bounds: Option<Bounds>,
    record: Record,
    ids: Vec<i64>,
    types: TypeNames,
    thickness: Thickness,
    marks: DecimalMarks,
    frame: Option<String>,
    fields: Vec<Range<usize>>,
}

impl Rows {
    /// For rows of `width` fields, of which the first have the names of `columns`.
    pub fn new(
        columns: Columns,
        separator: Separator,
        width: usize,
        bounds: Option<Bounds>,
    ) -> Self {
        Self {
            width: width.max(columns.width()),
            columns,
            separator,
            bounds,
            record: Record::default(),
            ids: Vec::new(),
            types: TypeNames::default(),
            thickness: Thickness::default(),
            marks: DecimalMarks::default(),
            frame: None,
            fields: Vec::new(),
        }
    }

    /// Lists a type that the header declares, under its label if it has one.
    pub fn declare_type(&mut self, number: i64, label: Option<&str>) -> Result<(), String> {
        self.types.alias(number, label.unwrap_or(&number.to_string()))
    }

    /// Adds the present line.
    pub fn push(&mut self, lines: &Lines) -> Result<()> {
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
        self.parse(lines).map_err(|(column, cause)| {
            lines.error(format!("column {} ({}): {cause}", column + 1, self.columns.names[column]))
        })?;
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
            let value = number(coordinate.column)?;
            position[axis] = match (self.bounds, coordinate.scaled) {
                (Some(bounds), true) => value * bounds.size[axis],
                (Some(bounds), false) => value - bounds.corner[axis],
                (None, false) => value,
                (None, true) => {
                    return Err((coordinate.column, "it is scaled, but there is no box".into()));
                }
            };
            if let Some(column) = coordinate.image {
                let count = whole(field(column)).and_then(|count| count.try_into().ok());
                image[axis] = count.ok_or_else(|| refusal(column, "an image count"))?;
            }
        }
        if let Some(column) = columns.z {
            self.thickness.add(number(column)?, record.len());
        }
        record.positions.push(position);
        record.images.push(image);
        if let Some((column, unit)) = columns.angle {
            record.headings.push(number(column)? * unit);
        }
        if let Some([x, y]) = columns.direction {
            record.headings.push(Record::heading_of(number(x)?, number(y)?));
        }
        if let Some((column, unit)) = columns.size {
            let diameter = Record::checked_diameter(number(column)? * unit);
            record.diameters.push(diameter.ok_or_else(|| refusal(column, "a size"))?);
        }
        if let Some(column) = columns.kind {
            record.types.push(self.types.index(field(column)).map_err(|cause| (column, cause))?);
        }
        if let Some(column) = columns.id {
            self.ids.push(whole(field(column)).ok_or_else(|| refusal(column, "a whole number"))?);
        }
        if let Some(column) = columns.frame
            && self.frame.get_or_insert_with(|| field(column).to_owned()) != field(column)
        {
            return Err((column, "a second frame begins, and a table can hold only one".into()));
        }
        Ok(())
    }

    /// Checks the frame as a whole, and puts it in id order.
    pub fn finish(self, lines: &Lines) -> Result<Record> {
        let Self { mut record, ids, .. } = self;
        lines.path().clone_into(&mut record.path);
        record.box_size = self.bounds.map(|bounds| bounds.size);
        if let Some((line, cause)) = self.marks.doubt() {
            return Err(lines.error_at(line, cause));
        }
        self.thickness.check(&record)?;
        record.names = self.types.sorted(&mut record.types);
        if !ids.is_sorted_by(|a, b| a < b) {
            sort_by_id(&mut record, ids)?;
        }
        Ok(record)
    }
}

fn sort_by_id(record: &mut Record, ids: Vec<i64>) -> Result<()> {
    fn reorder<T: Copy>(list: &mut Vec<T>, order: &[(i64, usize)]) {
        if !list.is_empty() {
            *list = order.iter().map(|&(_, row)| list[row]).collect();
        }
    }
    let mut order: Vec<(i64, usize)> = ids.into_iter().zip(0..).collect();
    order.sort_unstable();
    if let Some([(id, first), (_, second)]) = order.array_windows().find(|[a, b]| a.0 == b.0) {
        let cause = format!("the id {id} is also on {}", record.place(*first));
        return Err(record.disk_error(*second, cause));
    }
    reorder(&mut record.types, &order);
    reorder(&mut record.positions, &order);
    reorder(&mut record.images, &order);
    reorder(&mut record.headings, &order);
    reorder(&mut record.diameters, &order);
    reorder(&mut record.lines, &order);
    Ok(())
}
