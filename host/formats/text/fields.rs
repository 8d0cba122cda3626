//! Cutting a line into fields.

use std::ops::Range;

/// What stands between the fields of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Separator {
    /// Any run of white space.
    Blanks,
    /// One of this character, so a field may be empty.
    Mark(char),
}

impl Separator {
    /// In order of preference: a comma is a separator only if it cannot be a decimal mark.
    pub const ALL: [Self; 5] =
        [Self::Mark(';'), Self::Mark('\t'), Self::Blanks, Self::Mark(','), Self::Mark('|')];

    /// Finds the fields, without their padding and quotes, up to a ` #` that starts a comment.
    pub fn cut(self, line: &str, fields: &mut Vec<Range<usize>>) {
        fields.clear();
        if line.bytes().all(|byte| byte.is_ascii() && byte != b'"' && byte != b'#') {
            self.cut_plain(line.as_bytes(), fields);
        } else {
            self.cut_any(line, fields);
        }
    }

    /// A quick way for the usual line: ASCII, with no quote and no comment.
    fn cut_plain(self, line: &[u8], fields: &mut Vec<Range<usize>>) {
        let separates = |&byte: &u8| match self {
            Self::Blanks => byte.is_ascii_whitespace(),
            Self::Mark(mark) => byte as char == mark,
        };
        let mut start = 0;
        for piece in line.split(separates) {
            let first = start + piece.len() - piece.trim_ascii_start().len();
            if !piece.is_empty() || self != Self::Blanks {
                fields.push(first..first + piece.trim_ascii().len());
            }
            start += piece.len() + 1;
        }
    }

    fn cut_any(self, line: &str, fields: &mut Vec<Range<usize>>) {
        let separates = |c: char| match self {
            Self::Blanks => c.is_whitespace(),
            Self::Mark(mark) => c == mark,
        };
        let pads = |c: char| c.is_whitespace() && self != Self::Mark(c);
        let mut rest = line;
        loop {
            let padded = rest.len();
            rest = rest.trim_start_matches(pads);
            let at_comment = rest.starts_with('#') && (rest.len() < padded || self == Self::Blanks);
            if at_comment || (rest.is_empty() && self == Self::Blanks) {
                return;
            }
            let start = line.len() - rest.len();
            let in_quotes = quoted_length(rest).filter(|&length| {
                rest[length..].chars().next().is_none_or(|c| separates(c) || pads(c))
            });
            let skipped = in_quotes.unwrap_or(0);
            let length = rest[skipped..].find(separates).map_or(rest.len(), |end| skipped + end);
            let comment = (self != Self::Blanks).then(|| comment_start(&rest[skipped..length]));
            let comment = comment.flatten().map(|place| skipped + place);
            let field = rest[..comment.unwrap_or(length)].trim_end();
            let quotes = usize::from(in_quotes == Some(field.len()));
            let inner = &field[quotes..field.len() - quotes];
            let start = start + quotes + inner.len() - inner.trim_start().len();
            fields.push(start..start + inner.trim().len());
            let mut after = rest[length..].chars();
            if comment.is_some() || after.next().is_none() {
                return;
            }
            rest = after.as_str();
        }
    }

    /// The fields of a line, without the empty ones at its end.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut fields = Vec::new();
        self.cut(line, &mut fields);
        fields[..filled(&fields)].iter().map(|field| &line[field.clone()]).collect()
    }
}

/// The number of fields up to the last one that is not empty.
pub(super) fn filled(fields: &[Range<usize>]) -> usize {
    fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

/// The words of a line, up to a comment.
pub(in crate::formats) fn words(line: &str) -> Vec<&str> {
    Separator::Blanks.split(line)
}

fn comment_start(field: &str) -> Option<usize> {
    field.as_bytes().windows(2).position(|pair| pair == b" #")
}

/// The length of the quotation that `text` begins with, in which `""` stands for a quote.
fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text;
    while let Some(inside) = rest.strip_prefix('"') {
        rest = inside.split_once('"')?.1;
    }
    (rest.len() < text.len()).then_some(text.len() - rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_cuts_like_the_general_one() {
        for code in 0..5_u32.pow(6) {
            let line: String = (0..6)
                .map(|k| ['1', ' ', '\t', ',', ';'][(code / 5_u32.pow(k) % 5) as usize])
                .collect();
            for separator in Separator::ALL {
                let (mut quick, mut general) = (Vec::new(), Vec::new());
                separator.cut_plain(line.as_bytes(), &mut quick);
                separator.cut_any(&line, &mut general);
                assert_eq!(quick, general, "{line:?} {separator:?}");
            }
        }
    }
}
