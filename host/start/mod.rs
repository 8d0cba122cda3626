//! Start states.
