//! Which column is which, from the lines above the rows.

use super::cells::{Line, cells, split};
use crate::text::{comment, quoted};

/// The places of the columns. There is a force, an energy, or both.
pub(super) struct Layout {
    pub width: usize,
    pub r: usize,
    pub force: Option<usize>,
    pub energy: Option<usize>,
    /// −1 if the force's column holds dU/dr.
    pub slope_sign: f64,
    pub doubt: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Distance,
    Force,
    /// dU/dr.
    Slope,
    Energy,
}

/// In lower case, and without units or arguments in brackets: `F(r) [pN]` is `f`.
fn bare(text: &str) -> String {
    let mut depth = 0;
    let is_outside = |c: &char| {
        let before = depth;
        depth += "([{".contains(*c) as i32 - ")]}".contains(*c) as i32;
        before <= 0 && depth <= 0
    };
    text.to_lowercase().chars().filter(is_outside).collect()
}

fn quantity(word: &str) -> Option<Quantity> {
    Some(match word {
        "r" | "rij" | "distance" | "distances" | "dist" | "separation" | "sep" => {
            Quantity::Distance
        }
        "f" | "force" | "forces" | "-du/dr" | "-dv/dr" | "-de/dr" | "-u'" | "-v'" => {
            Quantity::Force
        }
        "du/dr" | "dv/dr" | "de/dr" | "dudr" | "dvdr" | "dedr" => Quantity::Slope,
        "u" | "v" | "e" | "energy" | "energies" | "potential" | "pot" | "pe" | "pmf" | "phi" => {
            Quantity::Energy
        }
        _ => return None,
    })
}

/// Of a heading with more to it, as `r/nm`, `force_pN` or `pair potential`.
fn loose_quantity(heading: &str) -> Option<Quantity> {
    let words: Vec<_> = heading.split([' ', '_', '/']).filter(|word| !word.is_empty()).collect();
    let is_statistic = |word: &&str| ["err", "error", "std", "sd", "sem", "var"].contains(word);
    let mut named = words.iter().filter_map(|word| quantity(word));
    // Such as F/r, which is neither.
    named.next().filter(|first| named.all(|of| of == *first) && !words.iter().any(is_statistic))
}

/// The columns that a line names, if it names r and a force or an energy.
fn named(line: &str, width: usize) -> Option<Layout> {
    let bare = bare(line).replace('−', "-");
    let text = bare.rsplit_once(':').map_or(&*bare, |(_, headings)| headings);
    let mut headings = split(text);
    // Tabs may have been mixed with spaces, to line the columns up.
    if headings.len() != width && text.contains('\t') {
        headings = text.split_whitespace().collect();
    }
    let place = |wanted| {
        let places = |of: fn(&str) -> Option<Quantity>| -> Vec<usize> {
            (0..headings.len()).filter(|&k| of(headings[k]) == Some(wanted)).collect()
        };
        let places = [places(quantity), places(loose_quantity)];
        // A column called just r wins over one called distance, and so on.
        let plainest = headings.iter().position(|heading| {
            ["r", "force", "f", "energy"].contains(heading) && quantity(heading) == Some(wanted)
        });
        plainest.or(places
            .iter()
            .find(|of| !of.is_empty())
            .filter(|of| of.len() == 1)
            .map(|of| of[0]))
    };
    let (force, slope, energy) =
        (place(Quantity::Force), place(Quantity::Slope), place(Quantity::Energy));
    force.or(slope).or(energy)?;
    Some(Layout {
        width: headings.len(),
        r: place(Quantity::Distance)?,
        force: force.or(slope),
        energy,
        slope_sign: if force.is_none() && slope.is_some() { -1.0 } else { 1.0 },
        doubt: None,
    })
}

impl Layout {
    /// For rows of `width` cells that begin on line `first`. The header may be a comment, and have a
    /// title above it or units below.
    pub fn under(above: &[Line<'_>], (first, width): (usize, usize)) -> Result<Self, String> {
        const NAMES: &str = "a header must name the columns `r`, and `force` or `energy`";
        let texts = || above.iter().rev().filter(|line| !cells(line.1).is_empty());
        let comments = || above.iter().rev().filter_map(|&(line, of)| Some((line, comment(of)?)));
        let headers = || texts().filter_map(|line| named(line.1.split('#').next()?, width));
        let remarks = comments().filter_map(|line| named(line.1, width));
        if let Some(layout) = headers().chain(remarks).find(|layout| layout.width == width) {
            return Ok(layout);
        } else if let Some((line, text)) = texts().next().filter(|_| headers().next().is_none()) {
            return Err(format!("line {line}: {NAMES}, but it has {}", quoted(text)));
        } else if width != 2 || headers().next().is_some() {
            return Err(format!(
                "line {first}: found {width} columns; give two, r and force, or a header that names them all"
            ));
        }
        let mut doubt = None;
        for (line, text) in comments() {
            let bare = bare(text);
            let words = || bare.split(|c: char| !c.is_alphabetic());
            let has = |wanted| words().any(|word| quantity(word) == Some(wanted));
            let count = split(&bare).len();
            if has(Quantity::Force) {
                doubt = None;
                break;
            } else if has(Quantity::Distance) && (count == 2 || has(Quantity::Energy)) {
                return Err(format!("line {line}: {NAMES}, but it has {}", quoted(text)));
            } else if words().any(|word| word.len() > 1 && quantity(word) == Some(Quantity::Energy))
            {
                doubt = Some(format!(
                    "has no header, so its second column is taken as the force, but line {line} \
                     speaks of an energy. Put `r force` or `r energy` above its rows"
                ));
            }
        }
        Ok(Self { width, r: 0, force: Some(1), energy: None, slope_sign: 1.0, doubt })
    }
}
