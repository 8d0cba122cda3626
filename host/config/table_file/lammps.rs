//! The tables of LAMMPS's `pair_style table` and `pair_write`.
//!
//! Each section is a keyword, a line such as `N 500 R 1.0 2.5`, and N rows of an index, r, the energy
//! and the force.

use super::cells::{Line, cells, is_row};
use super::header::Layout;
use crate::formats::text::{real, whole};
use crate::text::quoted;

pub(super) const LAYOUT: Layout =
    Layout { width: 4, r: 1, force: Some(3), energy: Some(2), slope_sign: 1.0, doubt: None };

/// A row's r may miss the one that its section announces by this share.
const ROUNDING: f64 = 1e-3;

/// A section's lines, and what may have been meant otherwise.
type Section<'a> = (&'a [Line<'a>], Option<String>);

/// The only section, or the one that is `wanted`. `None` if the file is not of this kind.
pub(super) fn section<'a>(
    lines: &'a [Line<'a>],
    wanted: Option<&str>,
) -> Result<Option<Section<'a>>, String> {
    let announces = |&k: &usize| {
        lines[k].1.trim_start().starts_with('N')
            && matches!(cells(lines[k].1)[..], ["N", count, ..] if whole(count).is_some())
    };
    let keyword = |k: usize| lines[..k].iter().rev().find_map(|of| cells(of.1).first().copied());
    let all: Vec<(usize, &str)> =
        (0..lines.len()).filter(announces).filter_map(|k| Some((k, keyword(k)?))).collect();
    let keywords = || all.iter().take(12).map(|of| quoted(of.1)).collect::<Vec<_>>().join(", ");
    let chosen: Vec<_> = all.iter().filter(|of| wanted.is_none_or(|name| name == of.1)).collect();
    let (start, doubt) = match (&chosen[..], wanted) {
        _ if all.is_empty() => return Ok(None),
        ([only], _) => (only.0, None),
        (_, None) => {
            return Err(format!(
                "it holds the tables {}; name one in the pair's `section`",
                keywords()
            ));
        }
        ([], Some(name)) => {
            return Err(format!("it has no section {}, only {}", quoted(name), keywords()));
        }
        ([first, ..], Some(name)) => {
            (first.0, Some(format!("has several sections {}, and the first is used", quoted(name))))
        }
    };
    let rows = &lines[start + 1..];
    let is_keyword = |line: &Line<'_>| !is_row(line.1) && !cells(line.1).is_empty();
    let rows = &rows[..rows.iter().position(is_keyword).unwrap_or(rows.len())];
    check(lines[start].1, rows).map_err(|why| format!("line {}: {why}", lines[start].0))?;
    Ok(Some((rows, doubt)))
}

/// LAMMPS believes the announcement and we the rows, so the two must agree.
fn check(announcement: &str, rows: &[Line<'_>]) -> Result<(), String> {
    let words = cells(announcement);
    let rows: Vec<_> = rows.iter().map(|row| cells(row.1)).filter(|row| !row.is_empty()).collect();
    if whole(words[1]) != Some(rows.len() as i64) {
        return Err(format!("it announces {} rows, but {} follow", words[1], rows.len()));
    } else if rows.first().is_some_and(|row| row.len() != LAYOUT.width) {
        return Err("its rows must each have an index, r, the energy and the force".into());
    } else if words.contains(&"BITMAP") {
        return Err("a BITMAP table is not in order of r; write it with `r` or `rsq`".into());
    }
    let spacing = words.windows(3).find(|words| ["R", "RSQ"].contains(&words[0]));
    let Some((style, [Some(low), Some(high)])) =
        spacing.map(|of| (of[0], [of[1], of[2]].map(real)))
    else {
        return Ok(());
    };
    for (k, row) in rows.iter().enumerate() {
        let share = k as f64 / (rows.len() - 1).max(1) as f64;
        let between = |low: f64, high: f64| low + share * (high - low);
        let due =
            if style == "R" { between(low, high) } else { between(low * low, high * high).sqrt() };
        let found = row.get(LAYOUT.r).and_then(|cell| real(cell));
        if let Some(r) = found.filter(|r| (r - due).abs() > ROUNDING * high) {
            return Err(format!("it puts row {} at r = {due}, but that row has r = {r}", k + 1));
        }
    }
    Ok(())
}
