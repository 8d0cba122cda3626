//! What a program can do wrong.

use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Fault>;

/// The kind of a [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The PTX is malformed, or uses something that the emulator lacks.
    InvalidPtx,
    /// There is no kernel of that name.
    NotFound,
    /// The device's memory is full.
    OutOfMemory,
    /// An access fell outside every live allocation.
    OutOfBounds,
    /// An address was not a multiple of the access's size.
    Misaligned,
    /// Memory was read before anything wrote it.
    Unwritten,
    /// A thread named in a shuffle, vote or barrier took no part in it.
    Divergence,
    /// A launch asked for more than the device has.
    Limits,
    /// The kernel executed `trap`, which is how Rust panics.
    Trap,
    /// A warp did not end.
    Timeout,
}

/// A failure, with where and why it happened.
#[derive(Clone, Debug)]
pub struct Fault {
    /// Its kind.
    pub cause: Cause,
    message: String,
}

impl Fault {
    #[cold]
    pub(crate) fn new(cause: Cause, message: impl Into<String>) -> Self {
        Self { cause, message: message.into() }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(Cause::InvalidPtx, message)
    }

    #[cold]
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self::new(self.cause, format!("{place}: {}", self.message))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}
