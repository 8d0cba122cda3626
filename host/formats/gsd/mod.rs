//! GSD files in the HOOMD schema.
//!
//! The file layer is our own because a resumed run must cut a file back to an earlier frame and
//! then write the very bytes that an unbroken run would have.

mod chunks;
mod file;
mod layout;
mod read;
mod snapshot;
mod verify;
mod write;

pub(super) use read::Gsd;
pub(crate) use snapshot::Snapshot;
pub(crate) use verify::{checksum_of_frames, with_frame};
pub(crate) use write::TrajectoryWriter;
