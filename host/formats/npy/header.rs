//! What the header of a `.npy` file says: the array's shape, and the type of its items.

use std::io::Read;
use std::path::Path;

use serde_json::Value;

use super::{refusal, take};
use crate::Result;
use crate::formats::text::part_names;
use crate::formats::{quoted, reading};

const LONGEST_HEADER: u64 = 1 << 16;
const MOST_COLUMNS: u64 = 10_000;
const WIDEST_VALUE: usize = 1 << 16;

pub(super) struct Header {
    pub items: Items,
    pub fortran_order: bool,
    pub shape: Vec<u64>,
}

pub(super) enum Items {
    Numbers(Scalar),
    /// A name for each value of an item. A field with several values has several names.
    Fields(Vec<(String, Scalar)>),
}

/// The type of one value, such as `<f8`.
#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub kind: u8,
    /// In bytes.
    pub size: usize,
    big_endian: bool,
}

impl Scalar {
    fn parse(text: &str) -> Result<Self, String> {
        let unknown = || format!("it holds {}, not float32, float64 or integers", quoted(text));
        let [order, kind, ..] = *text.as_bytes() else { return Err(unknown()) };
        if kind == b'O' {
            return Err(
                "it holds Python objects; save numbers, and text as a type such as U8".into()
            );
        }
        let count = text.get(2..).and_then(|rest| rest.split('[').next()?.parse::<usize>().ok());
        let count = count.filter(|&count| count <= WIDEST_VALUE).ok_or_else(unknown)?;
        Ok(Self {
            kind,
            size: if kind == b'U' { 4 * count } else { count },
            big_endian: order == b'>',
        })
    }

    pub fn is_number(self) -> bool {
        matches!((self.kind, self.size), (b'f', 4 | 8) | (b'i' | b'u' | b'b', 1 | 2 | 4 | 8))
    }

    /// Of up to eight bytes.
    pub fn bits(self, bytes: &[u8]) -> u64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | byte as u64;
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    }

    /// Of a type that is a number, and no float.
    pub fn integer(self, bytes: &[u8]) -> i128 {
        let (bits, unused) = (self.bits(bytes), 64 - 8 * self.size);
        if self.kind == b'i' { ((bits << unused) as i64 >> unused).into() } else { bits.into() }
    }

    pub fn number(self, bytes: &[u8]) -> f64 {
        match (self.kind, self.size) {
            (b'f', 4) => f32::from_bits(self.bits(bytes) as u32).into(),
            (b'f', _) => f64::from_bits(self.bits(bytes)),
            _ => self.integer(bytes) as f64,
        }
    }
}

impl Header {
    /// Leaves the `source` at the first item.
    pub fn read(source: &mut impl Read, path: &Path) -> Result<Self> {
        let mut next = |count| take(source, count).map_err(reading(path));
        let version = next(8)?.get(6).copied();
        let length = next(if version == Some(1) { 2 } else { 4 })?;
        let length = length.iter().rfold(0, |length, &byte| length << 8 | byte as u64);
        if length > LONGEST_HEADER {
            return Err(refusal(path, "its header is past the limit of 64 kB"));
        }
        let bytes = next(length)?;
        // Only version 3 has UTF-8, and the others Latin-1.
        let text = match version {
            Some(3) => String::from_utf8_lossy(&bytes).into_owned(),
            _ => bytes.into_iter().map(char::from).collect(),
        };
        Self::parse(&text).map_err(|cause| refusal(path, &cause))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let damaged = || format!("its header is damaged: {}", quoted(text.trim()));
        let header: Value = serde_json::from_str(&as_json(text)).map_err(|_| damaged())?;
        let items = if let Some(descr) = header["descr"].as_str() {
            let scalar = Scalar::parse(descr)?;
            if !scalar.is_number() || scalar.kind == b'b' {
                return Err(format!(
                    "it holds {}, not float32, float64 or integers",
                    quoted(descr)
                ));
            }
            Items::Numbers(scalar)
        } else {
            let mut fields = Vec::new();
            add_fields(&header["descr"], "", &mut fields).ok_or_else(damaged)??;
            Items::Fields(fields)
        };
        let fortran_order = header["fortran_order"].as_bool().ok_or_else(damaged)?;
        Ok(Self { items, fortran_order, shape: lengths(&header["shape"]).ok_or_else(damaged)? })
    }
}

fn lengths(shape: &Value) -> Option<Vec<u64>> {
    shape.as_array()?.iter().map(Value::as_u64).collect()
}

/// Each field is a name, a type or more fields, and perhaps a shape. `None` if they are not.
fn add_fields(
    descr: &Value,
    prefix: &str,
    fields: &mut Vec<(String, Scalar)>,
) -> Option<Result<(), String>> {
    for field in descr.as_array()? {
        // A title may stand before the name.
        let name = format!("{prefix}{}", field[0].as_str().or(field[0][1].as_str())?);
        let shape = field.get(2).map_or(Some(Vec::new()), lengths)?;
        let width = shape.into_iter().fold(1, u64::saturating_mul);
        if width > MOST_COLUMNS.saturating_sub(fields.len() as u64) {
            return Some(Err(format!("its fields have more than {MOST_COLUMNS} columns")));
        }
        for name in part_names(&name, width as usize) {
            let added = match field[1].as_str() {
                Some(text) => Scalar::parse(text).map(|scalar| fields.push((name, scalar))),
                None if width == 1 => add_fields(&field[1], &format!("{name}."), fields)?,
                None => Err(format!("its field {} is an array of fields", quoted(&name))),
            };
            if added.is_err() {
                return Some(added);
            }
        }
    }
    Some(Ok(()))
}

/// Respells a literal of Python's.
fn as_json(literal: &str) -> String {
    let (mut json, mut rest) = (String::new(), literal.chars());
    while let Some(next) = rest.next() {
        match next {
            '\'' | '"' => {
                let text: String = rest.by_ref().take_while(|&c| c != next).collect();
                json += &Value::from(text).to_string();
            }
            ')' | ']' | '}' => {
                json.truncate(json.trim_end_matches([',', ' ']).len());
                json.push(if next == '}' { '}' } else { ']' });
            }
            '(' => json.push('['),
            // Python 2 marked long integers.
            'L' => {}
            other => json.push(other.to_ascii_lowercase()),
        }
    }
    json
}
