//! The second line of a frame, where extended XYZ keeps its `key=value` pairs.

use crate::formats::cell::Cell;
use crate::formats::quoted;
use crate::formats::text::{part_names, real, reals, whole};

/// More columns than any one property has.
const WIDEST_PROPERTY: i64 = 10_000;

/// What the line says of its frame. Free text may give a step and a time.
#[derive(Default)]
pub(super) struct Comment {
    pub bounds: Option<Cell>,
    pub has_origin: bool,
    pub closed: [bool; 2],
    /// One name for each column: `pos:R:3` gives `pos.x`, `pos.y` and `pos.z`.
    pub columns: Option<Vec<String>>,
    pub step: Option<u64>,
    pub time: Option<f64>,
}

impl Comment {
    /// Whether a line has the keys that make a frame extended XYZ.
    pub fn is_extended(line: &str) -> bool {
        pairs(line).any(|(key, _)| ["lattice", "properties"].contains(&key.to_lowercase().as_str()))
    }

    pub fn parse(line: &str) -> Result<Self, String> {
        let mut comment = Self::default();
        let (mut edges, mut corner) = (None, None);
        let of_lattice = |cause| format!("Lattice: {cause}");
        for (key, value) in pairs(line) {
            match key.to_lowercase().as_str() {
                "lattice" => edges = lattice(value).map_err(of_lattice)?,
                // OVITO's key for the box's corner. Other programs use the word for free text.
                "origin" => corner = origin(value).or(corner),
                "properties" => comment.columns = Some(properties(value)?),
                "pbc" => comment.closed = closed(value),
                _ => comment.read_clock(key, value),
            }
        }
        if !Self::is_extended(line) {
            for [name, value] in free_words(line).array_windows() {
                comment.read_clock(name, value);
            }
        }
        let cell = edges.map(|[a, b]| Cell::spanned(corner.unwrap_or_default(), a, b));
        comment.bounds = cell.transpose().map_err(of_lattice)?;
        comment.has_origin = corner.is_some();
        Ok(comment)
    }

    /// Takes the first step and the first time that the line names. A capital T is a temperature.
    fn read_clock(&mut self, name: &str, value: &str) {
        let name = name.split(['(', '[', '/']).next().unwrap_or(name);
        let is = |known: &str| name.eq_ignore_ascii_case(known);
        let value = value.trim_end_matches([',', ';']);
        if is("step") || is("timestep") {
            self.step = self.step.or(step(value));
        } else if is("time") || name == "t" {
            self.time = self.time.or(real(value));
        }
    }
}

/// The words of `Timestep: 100 Time:0.5`, or of `i = 100, time = 0.5`. A time of day stays whole.
fn free_words(line: &str) -> Vec<&str> {
    let words = line.split(|c: char| c.is_whitespace() || "=#".contains(c));
    let words = words.flat_map(|word| match word.split_once(':') {
        Some(parts) if !word.starts_with(|c: char| c.is_ascii_digit()) => parts.into(),
        _ => [word, ""],
    });
    // A unit in brackets may stand between a name and its value.
    words.filter(|word| !word.is_empty() && !word.starts_with(['(', '['])).collect()
}

/// Which axes are not periodic. One flag stands for all.
fn closed(pbc: &str) -> [bool; 2] {
    let flags = items(pbc);
    [0, 1].map(|axis| {
        let flag = flags.get(axis).or(flags.first());
        flag.is_some_and(|flag| flag.trim_start_matches('.').starts_with(['F', 'f', 'N', 'n', '0']))
    })
}

fn step(text: &str) -> Option<u64> {
    whole(text)?.try_into().ok()
}

/// The keys, and their values without quotes.
fn pairs(line: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = line;
    std::iter::from_fn(move || {
        let (before, after) = rest.split_once('=')?;
        let key = before.split_whitespace().next_back().unwrap_or("");
        let after = after.trim_start();
        let (start, closing) = match after.as_bytes() {
            [b'"', ..] => (1, "\""),
            [b'\'', ..] => (1, "'"),
            [b'{', ..] => (1, "}"),
            [b'[', b'[', ..] => (0, "]]"),
            [b'[', ..] => (0, "]"),
            _ => (0, ""),
        };
        let after = &after[start..];
        let end = if closing.is_empty() {
            after.find(char::is_whitespace)
        } else {
            let unescaped = |&place: &usize| !after[..place].ends_with('\\');
            after.match_indices(closing).map(|(place, _)| place).find(unescaped)
        };
        let end = end.unwrap_or(after.len());
        rest = after.get(end + closing.len()..).unwrap_or("");
        Some((key.trim_matches(['"', '#']), &after[..end]))
    })
}

/// The items of `1 2 3`, `1, 2, 3` or `[1,2,3]`. Outside brackets `1,5` is one number.
fn items(value: &str) -> Vec<&str> {
    let commas = value.starts_with('[') || !value.trim().contains(char::is_whitespace);
    let items = value.split(|c: char| c.is_whitespace() || "[]".contains(c) || commas && c == ',');
    items.map(|item| item.trim_end_matches(',')).filter(|item| !item.is_empty()).collect()
}

fn origin(value: &str) -> Option<[f64; 2]> {
    let items = items(value);
    reals(&items).map(|[x, y, _]| [x, y]).or_else(|_| reals(&items)).ok()
}

/// A cell of zeros means that there is no box.
fn lattice(value: &str) -> Result<Option<[[f64; 3]; 2]>, String> {
    let items = items(value);
    let (a, b) = if items.len() == 4 {
        let [ax, ay, bx, by] = reals(&items)?;
        ([ax, ay, 0.0], [bx, by, 0.0])
    } else {
        let [ax, ay, az, bx, by, bz, _, _, _] = reals(&items)?;
        ([ax, ay, az], [bx, by, bz])
    };
    Ok(Some([a, b]).filter(|&edges| edges != [[0.0; 3]; 2]))
}

fn properties(value: &str) -> Result<Vec<String>, String> {
    let malformed =
        || format!("Properties must be triples of name:kind:width, not {}", quoted(value));
    let parts: Vec<&str> = value.split(':').collect();
    let (triples, []) = parts.as_chunks() else { return Err(malformed()) };
    let mut names = Vec::new();
    for [name, kind, width] in triples {
        let width = whole(width).filter(|width| (1..=WIDEST_PROPERTY).contains(width));
        let is_known = ["S", "R", "I", "L"].iter().any(|known| kind.eq_ignore_ascii_case(known));
        match width.filter(|_| is_known).ok_or_else(malformed)? as usize {
            // The atomic number, unless the centre is in X, Y and Z.
            1 if *name == "Z" && kind.eq_ignore_ascii_case("I") && !parts.contains(&"X") => {
                names.push("atomic_number".to_owned());
            }
            // In OVITO's order.
            4 if name.eq_ignore_ascii_case("orientation") => {
                names.extend(['x', 'y', 'z', 'w'].map(|part| format!("{name}.{part}")));
            }
            width => names.extend(part_names(name, width)),
        }
        if names.len() as i64 > WIDEST_PROPERTY {
            return Err(format!("Properties has more than {WIDEST_PROPERTY} columns"));
        }
    }
    Ok(names)
}
