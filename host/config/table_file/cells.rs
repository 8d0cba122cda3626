//! Cutting a line into cells.

use crate::formats::text::real;
use crate::text::is_content;

/// A line's number and its text.
pub(super) type Line<'a> = (usize, &'a str);

/// The cells of a line, up to a comment. There are none if it is blank, or all comment.
pub(super) fn cells(line: &str) -> Vec<&str> {
    if !is_content(line) {
        return Vec::new();
    }
    // A spreadsheet's error value also begins with #, and its row must not vanish.
    let content = line.split_once('#').map_or(line, |(content, _)| content);
    split(if is_content(content) { content } else { line })
}

pub(super) fn split(line: &str) -> Vec<&str> {
    let line = line.trim_end();
    let words: Vec<&str> = line.split_whitespace().collect();
    // Beside another separator, a comma is a decimal mark.
    let are_numbers = words.len() > 1 && words.iter().all(|word| is_number(word));
    let cells = match [';', '|', '\t', ','].into_iter().find(|&c| line.trim().contains(c)) {
        Some('\t') if !are_numbers => line.split('\t').filter(|of| !of.trim().is_empty()).collect(),
        Some(mark) if !are_numbers => line.trim_end_matches(mark).split(mark).collect(),
        _ => words,
    };
    cells.into_iter().map(|cell| cell.trim().trim_matches(['"', '\'', ',']).trim()).collect()
}

/// Finite or not.
pub(super) fn is_number(cell: &str) -> bool {
    real(cell).is_some() || cell.parse::<f64>().is_ok() || cell == "∞"
}

pub(super) fn is_row(line: &str) -> bool {
    cells(line).iter().find(|cell| !cell.is_empty()).is_some_and(|cell| is_number(cell))
}
