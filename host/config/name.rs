//! The names of species, pairs, fields and walls.

const MAX_NAME_BYTES: usize = 63;
/// Combining marks: macOS stores é as an e and one of these.
const ACCENTS: std::ops::RangeInclusive<char> = '\u{300}'..='\u{36f}';

/// A name must need no quoting in XYZ, CSV or HTML, and must not be a formula to a spreadsheet.
pub(super) fn check_name(name: &str) -> Result<(), String> {
    let is_word = name.starts_with(|c: char| c.is_alphanumeric() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_-+.".contains(c) || ACCENTS.contains(&c));
    if (is_word || name.parse::<i64>().is_ok()) && name.len() <= MAX_NAME_BYTES {
        return Ok(());
    }
    Err(format!(
        "must be a whole number, or up to {MAX_NAME_BYTES} bytes of letters, digits and _ - + . \
         that begin with a letter or digit, not {name:?}"
    ))
}
