//! Measurements on frames.
