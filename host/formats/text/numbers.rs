//! Numbers as programs and people spell them.

use crate::formats::quoted;

/// A finite number. It may have a decimal comma, a Fortran exponent or a typographic minus.
pub(crate) fn real(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| respelled(text)?.parse().ok()).filter(|x: &f64| x.is_finite())
}

fn respelled(text: &str) -> Option<String> {
    // A comma at the end separates; it is no decimal mark.
    if !text.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let mut plain: String = (text.chars())
        .map(|c| match c {
            ',' => '.',
            'd' | 'D' => 'e',
            '−' => '-',
            other => other,
        })
        .collect();
    // Fortran drops the letter from an exponent of three digits: 1.5-100.
    if let [.., b'0'..=b'9', b'+' | b'-', b'1'..=b'9', b'0'..=b'9', b'0'..=b'9'] = plain.as_bytes()
        && plain.contains('.')
    {
        plain.insert(plain.len() - 4, 'e');
    }
    Some(plain)
}

/// A whole number, however it is spelled: `10000`, `1e4`, `10000.0`.
pub(crate) fn whole(text: &str) -> Option<i64> {
    let exact = |x: &f64| x.fract() == 0.0 && x.abs() <= (1_u64 << 53) as f64;
    text.parse().ok().or_else(|| real(text).filter(exact).map(|x| x as i64))
}

/// Whether a cell says, in some program's way, that it has no value.
pub(in crate::formats) fn is_missing(text: &str) -> bool {
    ["", "nan", "na", "none", "null"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// Exactly `N` numbers.
pub(in crate::formats) fn reals<const N: usize>(
    words: &[impl AsRef<str>],
) -> Result<[f64; N], String> {
    let parse = |word: &str| real(word).ok_or_else(|| not_a_number(word));
    let values = words.iter().map(|word| parse(word.as_ref())).collect::<Result<Vec<_>, _>>()?;
    values.try_into().map_err(|_| format!("expected {N} numbers, found {}", words.len()))
}

pub(super) fn not_a_number(text: &str) -> String {
    if text.is_empty() {
        return "the value is missing".to_owned();
    }
    format!("{} is not a finite number", quoted(text))
}

/// Watches for a frame in which `1,234` or `1.234` may mean one thousand and more.
#[derive(Default)]
pub(crate) struct DecimalMarks([Evidence; 2]);

/// What is known of the point, or of the comma.
#[derive(Default)]
enum Evidence {
    #[default]
    Unseen,
    /// Seen only where it could group thousands: first on this line, in this number.
    Doubtful(u64, String),
    Decimal,
}

impl DecimalMarks {
    pub fn watch(&mut self, number: &str, line: u64) {
        for (evidence, mark) in self.0.iter_mut().zip([b'.', b',']) {
            if matches!(evidence, Evidence::Decimal) || !number.as_bytes().contains(&mark) {
                continue;
            }
            let digits = number.trim_start_matches(['+', '-', '−']).as_bytes();
            let groups = matches!(digits, [b'1'..=b'9', ..])
                && (5..=7).contains(&digits.len())
                && digits[digits.len() - 4] == mark
                && digits[digits.len() - 3..].iter().all(u8::is_ascii_digit);
            if !groups {
                *evidence = Evidence::Decimal;
            } else if matches!(evidence, Evidence::Unseen) {
                *evidence = Evidence::Doubtful(line, number.to_owned());
            }
        }
    }

    /// The line and cause, if both marks occur and one may be grouping thousands.
    pub fn doubt(&self) -> Option<(u64, String)> {
        match &self.0 {
            [Evidence::Unseen, _] | [_, Evidence::Unseen] => None,
            [_, Evidence::Doubtful(line, number)] | [Evidence::Doubtful(line, number), _] => {
                let cause = format!(
                    "{} is ambiguous, since other numbers have another decimal mark; \
                     save the file without thousands separators",
                    quoted(number)
                );
                Some((*line, cause))
            }
            _ => None,
        }
    }
}
