//! Values as people type them, where strict TOML would refuse and only one meaning is possible.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Rewrites each `key = value` line whose value is not TOML but is clear. Lines keep their numbers.
pub(super) fn strict_document(text: &str) -> String {
    let strict_line = |line: &str| {
        let (key, rest) = line.split_once('=').filter(|(key, _)| !key.contains('#'))?;
        // Trimming also removes the no-break spaces of text that was pasted from a web page.
        let is_whole = DeValue::parse(rest.trim()).is_ok();
        let value = if is_whole { rest } else { rest.split('#').next()? };
        Some(format!("{} = {}", key.trim(), strict_value(value.trim())?))
    };
    let lines = text.lines().map(|line| strict_line(line).unwrap_or_else(|| line.trim().into()));
    lines.collect::<Vec<_>>().join("\n")
}

/// The TOML for a value from the command line, where text needs no quotes.
pub(super) fn strict_argument(text: &str) -> String {
    let text = text.trim();
    if DeValue::parse(text).is_ok() {
        return text.to_owned();
    }
    strict_value(text).unwrap_or_else(|| quoted(text))
}

/// Likewise, where a list holds formulas or names, and anything else `is_text` or not.
pub(super) fn strict_formulas(text: &str, is_text: bool) -> String {
    let Some(list) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) else {
        let is_bare = is_text && !text.starts_with(['"', '\'']);
        return if is_bare { quoted(text) } else { strict_argument(text) };
    };
    let mut depth = 0;
    let items = list.split(|c| {
        depth += (c == '(') as i32 - (c == ')') as i32;
        c == ',' && depth == 0
    });
    let items: Vec<_> = items.map(|item| quoted(item.trim())).collect();
    if list.contains(['"', '\'']) || list.trim().is_empty() {
        text.to_owned()
    } else {
        format!("[{}]", items.join(", "))
    }
}

/// Likewise, where lists hold numbers and formulas, as in `[[0, 0.5], [L/2, max(a, b)]]`.
pub(super) fn strict_numbers(text: &str) -> String {
    if !text.starts_with('[') || text.contains(['"', '\'']) || DeValue::parse(text).is_ok() {
        return strict_argument(text);
    }
    let mut depth = 0;
    let pieces = text.split_inclusive(|c| {
        depth += (c == '(') as i32 - (c == ')') as i32;
        "[],".contains(c) && depth == 0
    });
    let strict = |piece: &str| {
        let (item, mark) =
            piece.split_at(piece.strip_suffix(['[', ']', ',']).unwrap_or(piece).len());
        if item.trim().is_empty() { piece.to_owned() } else { strict_argument(item) + mark }
    };
    pieces.map(strict).collect()
}

/// A copy that keeps what is at most `depth` lists deep, and only the kind and length of the rest. A
/// whole copy of a deeply nested value could overflow the stack.
pub(super) fn shallow<'a>(value: &DeValue<'a>, depth: usize) -> DeValue<'a> {
    let item = |item: &Spanned<DeValue<'a>>| {
        let copy = depth.checked_sub(1).map(|depth| shallow(item.get_ref(), depth));
        Spanned::new(item.span(), copy.unwrap_or(DeValue::Boolean(false)))
    };
    match value {
        DeValue::Table(_) => DeValue::Table(DeTable::default()),
        DeValue::Array(items) => DeValue::Array(items.iter().map(item).collect()),
        plain => plain.clone(),
    }
}

/// Always on one line, so that it can stand in an inline table.
pub(super) fn quoted(text: &str) -> String {
    if !text.contains('\n') {
        return toml::Value::from(text).to_string();
    }
    // JSON's strings are TOML's, but for one character.
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

/// The TOML for a value that is not TOML as it stands.
fn strict_value(text: &str) -> Option<String> {
    if DeValue::parse(text).is_ok() {
        return Some(text.to_owned());
    }
    if let Some(list) = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        // Lists within lists must be strict TOML, whose parser limits their depth.
        if list.split(',').any(|item| item.trim_start().starts_with('[')) {
            return None;
        }
        let items: Option<Vec<_>> = list.split(',').map(|item| strict_value(item.trim())).collect();
        return Some(format!("[{}]", items?.join(", ")));
    }
    let lower = text.to_ascii_lowercase();
    let is_word = text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c));
    let curly = text.strip_prefix(['“', '„', '‘']).and_then(|t| t.strip_suffix(['”', '“', '’']));
    if lower == "true" || lower == "false" {
        Some(lower)
    } else if let Some(number) = number(&lower) {
        Some(format!("{number:?}").to_ascii_lowercase())
    } else {
        curly.or(is_word.then_some(text)).map(quoted)
    }
}

/// Reads `.5`, `5.`, `0,5`, `5d-1` and a typeset minus sign.
fn number(text: &str) -> Option<f64> {
    let text = text.replace('−', "-").replace('d', "e");
    if let Some((whole, decimals)) = text.trim_start_matches(['-', '+']).split_once(',') {
        // 10,000 is ten in one country and ten thousand in the next.
        let may_be_thousands = ((1..=3).contains(&whole.len()) || decimals == "000")
            && !whole.starts_with('0')
            && decimals.len() == 3
            && decimals.bytes().all(|byte| byte.is_ascii_digit());
        if may_be_thousands || decimals.is_empty() {
            return None;
        }
    }
    text.replacen(',', ".", 1).parse().ok()
}
