//! The step loop and its back ends.
