//! Splits PTX into words and punctuation.

use crate::fault::{Fault, Result};

/// A cursor over the text. The token at the end is the empty string.
pub(super) struct Tokens<'a> {
    next: &'a str,
    rest: &'a str,
    pub line: u32,
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_$%.".contains(character)
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { next: "", rest: text, line: 1 };
        tokens.take();
        tokens
    }

    pub fn peek(&self) -> &'a str {
        self.next
    }

    pub fn take(&mut self) -> &'a str {
        self.skip_blanks_and_comments();
        let rest = self.rest;
        let length = match rest.chars().next() {
            None => 0,
            Some('"') => rest[1..].find('"').map_or(rest.len(), |end| end + 2),
            Some(first) if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            Some(other) => other.len_utf8(),
        };
        self.rest = &rest[length..];
        std::mem::replace(&mut self.next, &rest[..length])
    }

    fn skip_blanks_and_comments(&mut self) {
        loop {
            let rest = self.rest;
            let length = if rest.starts_with("//") {
                rest.find('\n').unwrap_or(rest.len())
            } else if rest.starts_with("/*") {
                rest.find("*/").map_or(rest.len(), |end| end + 2)
            } else {
                rest.len() - rest.trim_start().len()
            };
            if length == 0 {
                return;
            }
            self.line += rest[..length].matches('\n').count() as u32;
            self.rest = &rest[length..];
        }
    }

    /// Takes the next token if it is this one.
    pub fn accept(&mut self, token: &str) -> bool {
        let found = self.next == token;
        if found {
            self.take();
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    pub fn unexpected(&self, wanted: &str) -> Fault {
        Fault::invalid(format!("line {}: expected {wanted}, found `{}`", self.line, self.next))
    }

    pub fn at_number(&self) -> bool {
        self.next.starts_with(|c: char| c.is_ascii_digit() || c == '-')
    }

    pub fn name(&mut self) -> Result<&'a str> {
        if self.next.starts_with(|c: char| is_word(c) && c != '.') && !self.at_number() {
            Ok(self.take())
        } else {
            Err(self.unexpected("a name"))
        }
    }

    /// An integer in two's complement, or the bits of a float written as `0f…` or `0d…`.
    pub fn number(&mut self) -> Result<u64> {
        let negative = self.accept("-");
        let text = self.next.trim_end_matches('U');
        let (digits, radix) = match text.split_at_checked(2) {
            Some(("0x" | "0X" | "0f" | "0F" | "0d" | "0D", digits)) => (digits, 16),
            Some(("0b" | "0B", digits)) => (digits, 2),
            _ if text.starts_with('0') => (text, 8),
            _ => (text, 10),
        };
        let value = u64::from_str_radix(digits, radix).map_err(|_| self.unexpected("a number"))?;
        self.take();
        Ok(if negative { value.wrapping_neg() } else { value })
    }

    /// An optional `+8`, `+-8` or `-8`.
    pub fn offset(&mut self) -> Result<u64> {
        if self.accept("+") || self.next == "-" { self.number() } else { Ok(0) }
    }

    /// Items between commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.accept(close) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
