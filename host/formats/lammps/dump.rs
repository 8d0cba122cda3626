//! Dumps: frames of `ITEM:` headings, each followed by its values.

use crate::Result;
use crate::formats::cell::{Cell, TILTED_IN_Z};
use crate::formats::text::{Columns, Count, Lines, Rows, Separator, reals, whole, words};
use crate::formats::{Glance, Reader, Record, quoted};

pub(in crate::formats) struct Dump {
    lines: Lines,
}

/// All that stands above a frame's rows.
struct Heading {
    step: Option<u64>,
    time: Option<f64>,
    count: Count,
    bounds: Cell,
    closed: [bool; 2],
    columns: Columns,
}

fn is_item(line: &str) -> bool {
    line.trim_start().get(..5).is_some_and(|start| start.eq_ignore_ascii_case("ITEM:"))
}

impl Dump {
    /// The number of the line with the first item, if a file with this `head` is a dump.
    pub fn first_line(head: &[String]) -> Option<u64> {
        let mut items = head.iter().zip(1..).filter(|(line, _)| is_item(line));
        let (first, number) = items.next()?;
        (first.to_uppercase().contains("TIME") || items.next().is_some()).then_some(number)
    }

    pub fn new(lines: Lines) -> Self {
        Self { lines }
    }

    fn heading(&mut self) -> Result<Option<Heading>> {
        if !self.lines.advance_to_content()? {
            return Ok(None);
        }
        let (mut step, mut time, mut count, mut bounds, mut closed) =
            (None, None, None, None, [false; 2]);
        loop {
            let item = self.lines.text().trim_start().to_lowercase();
            match words(item.strip_prefix("item:").unwrap_or(""))[..] {
                ["units"] => self.advance()?,
                ["time"] => time = Some(self.numbers::<1>()?[0]),
                ["timestep"] => {
                    let word = self.word()?;
                    let value = whole(&word).and_then(|step| step.try_into().ok());
                    let refusal = || self.lines.error(format!("{} is not a step", quoted(&word)));
                    step = Some(value.ok_or_else(refusal)?);
                }
                ["number", "of", "atoms"] => {
                    count = Some(Count::parse(&self.word()?, &self.lines)?);
                }
                ["box", "bounds", ref flags @ ..] => {
                    bounds = Some(self.bounds(flags)?);
                    let boundaries =
                        flags.iter().filter(|flag| flag.starts_with(['p', 'f', 's', 'm']));
                    for (closed, flag) in closed.iter_mut().zip(boundaries) {
                        *closed = !flag.starts_with('p');
                    }
                }
                ["atoms", ref names @ ..] => {
                    let missing = |item| self.lines.error(format!("ITEM: {item} is missing above"));
                    return Ok(Some(Heading {
                        step,
                        time,
                        count: count.ok_or_else(|| missing("NUMBER OF ATOMS"))?,
                        bounds: bounds.ok_or_else(|| missing("BOX BOUNDS"))?,
                        closed,
                        columns: Columns::named(names).map_err(|cause| self.lines.error(cause))?,
                    }));
                }
                _ => {
                    let found = quoted(self.lines.text());
                    let cut =
                        if self.lines.is_unfinished() { "the file is cut short: " } else { "" };
                    return Err(self
                        .lines
                        .error(format!("{cut}{found} is no item of an atom dump")));
                }
            }
            self.advance()?;
        }
    }

    fn bounds(&mut self, flags: &[&str]) -> Result<Cell> {
        let first_line = self.lines.number() + 1;
        let (a, b, corner);
        if flags.contains(&"abc") {
            let ([ax, ay, az, x], [bx, by, bz, y]) = (self.numbers()?, self.numbers()?);
            self.numbers::<4>()?;
            (a, b, corner) = ([ax, ay, az], [bx, by, bz], [x, y]);
        } else {
            let tilts = flags.contains(&"xy");
            let [low, high, xy] = self.range(tilts)?;
            let [y, top] = self.upright_range(tilts)?;
            // Two-dimensional programs that imitate the format may leave out z.
            self.advance()?;
            self.lines.hold();
            if !is_item(self.lines.text()) {
                self.upright_range(tilts)?;
            }
            // The range is that of the rectangle around a tilted box.
            let (x, right) = (low - xy.min(0.0), high - xy.max(0.0));
            (a, b, corner) = ([right - x, 0.0, 0.0], [xy, top - y, 0.0], [x, y]);
        }
        Cell::spanned(corner, a, b).map_err(|cause| self.lines.error_at(first_line, cause))
    }

    /// The two ends, and the tilt.
    fn range(&mut self, with_tilt: bool) -> Result<[f64; 3]> {
        if with_tilt { self.numbers() } else { self.numbers().map(|[low, high]| [low, high, 0.0]) }
    }

    fn upright_range(&mut self, with_tilt: bool) -> Result<[f64; 2]> {
        let [low, high, tilt] = self.range(with_tilt)?;
        if tilt == 0.0 { Ok([low, high]) } else { Err(self.lines.error(TILTED_IN_Z)) }
    }

    fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        self.advance()?;
        reals(&words(self.lines.text())).map_err(|cause| self.lines.error(cause))
    }

    fn word(&mut self) -> Result<String> {
        self.advance()?;
        Ok(words(self.lines.text()).join(" "))
    }

    fn advance(&mut self) -> Result<()> {
        if self.lines.advance_within_frame()? {
            return Ok(());
        }
        Err(self.lines.error("the frame is cut short: it ends before ITEM: ATOMS"))
    }
}

impl Reader for Dump {
    fn read(&mut self) -> Result<Option<Record>> {
        let Some(heading) = self.heading()? else { return Ok(None) };
        let has_ids = heading.columns.has_ids();
        let rows = Rows::new(heading.columns, Separator::Blanks, 0, Some(heading.bounds));
        let mut record = heading.count.read(&mut self.lines, is_item, |_| Ok(rows))?;
        (record.step, record.time) = (heading.step, heading.time);
        record.closed = heading.closed;
        if !has_ids {
            let warning = "warning: it has no column id, so the disks are numbered row by row";
            record.notes.push(warning.to_owned());
        }
        Ok(Some(record))
    }

    fn skip(&mut self) -> Result<Option<Glance>> {
        let Some(Heading { step, count, .. }) = self.heading()? else { return Ok(None) };
        count.skip(&mut self.lines, is_item)?;
        Ok(Some(Glance { step, is_empty: count.is_zero() }))
    }

    fn is_cut_short(&self) -> bool {
        self.lines.is_cut_short()
    }
}
