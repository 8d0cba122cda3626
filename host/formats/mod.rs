//! Reading and writing files of disks.

pub(crate) mod gsd;
pub(crate) mod text;
pub(crate) mod xyz;

use std::path::Path;

use crate::Error;

/// For `map_err` on any operation that reads the user's file `path`.
fn reading(path: &Path) -> impl Fn(std::io::Error) -> Error + '_ {
    move |cause| Error::Input(format!("cannot read {}: {cause}", path.display()))
}
