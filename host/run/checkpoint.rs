//! The checkpoint file. `docs/commands.md` gives its layout.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::checksum::{Checksummed, checksum_of};
use super::history::Bookmark;
use super::{Folder, names};
use crate::{Error, Resources, Result, Settings, Simulation};

const MAGIC: [u8; 8] = *b"DISKFLIP";
/// Goes up with any change to the header or to what [`Simulation::save`] writes.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    settings: String,
    bookmark: Bookmark,
    origins: usize,
    stepping_seconds: f64,
}

/// A run at the moment it was saved.
pub(super) struct Checkpoint {
    pub settings: Settings,
    pub simulation: Simulation,
    pub bookmark: Bookmark,
    /// The unwrapped positions at step 0; empty until the first row is logged.
    pub origins: Vec<[f64; 2]>,
    pub stepping_seconds: f64,
}

/// Replaces the folder's checkpoint.
pub(super) fn write(
    folder: &Folder,
    settings: &Settings,
    simulation: &Simulation,
    (bookmark, origins): (Bookmark, &[[f64; 2]]),
    stepping_seconds: f64,
) -> Result<()> {
    let header =
        Header { settings: settings.to_toml(), bookmark, origins: origins.len(), stepping_seconds };
    folder.replace(names::CHECKPOINT, |file| {
        let header = serde_json::to_vec(&header)?;
        let mut to = Checksummed::new(file);
        to.write_all(&MAGIC)?;
        to.write_all(&VERSION.to_le_bytes())?;
        to.write_all(&(header.len() as u32).to_le_bytes())?;
        to.write_all(&header)?;
        to.write_all(bytemuck::cast_slice(origins))?;
        simulation.save(&mut to)?;
        let checksum = to.checksum();
        to.write_all(&checksum.to_le_bytes())
    })
}

/// Reads a folder's checkpoint. `adjust` may change the settings that do not affect the steps.
pub(super) fn read(
    folder: &Path,
    resources: &Resources,
    adjust: impl FnOnce(&mut Settings) -> Result<()>,
) -> Result<Checkpoint> {
    let path = folder.join(names::CHECKPOINT);
    let refuse = |why: &dyn std::fmt::Display| Error::Input(format!("{}: {why}", path.display()));
    let file = File::open(&path).map_err(|error| refuse(&error))?;
    let mut from = BufReader::with_capacity(1 << 16, file);
    let (header, origins) =
        verify(&mut from).and_then(|()| read_header(&mut from)).map_err(|error| refuse(&error))?;
    let mut settings = Settings::from_toml(&header.settings).map_err(|error| refuse(&error))?;
    adjust(&mut settings)?;
    settings.validate()?;
    let simulation = Simulation::restore(&settings, resources, &mut from)?;
    let Header { bookmark, stepping_seconds, .. } = header;
    Ok(Checkpoint { settings, simulation, bookmark, origins, stepping_seconds })
}

/// Checks the whole file before any of it is believed, and stops just after the version.
fn verify(from: &mut BufReader<File>) -> io::Result<()> {
    const DAMAGED: &str = "the checkpoint is damaged or cut short";
    let length = from.get_ref().metadata()?.len();
    if length < 20 {
        return Err(io::Error::other(DAMAGED));
    }
    if read_bytes(from)? != MAGIC {
        return Err(io::Error::other("this is not a diskflip checkpoint, or it is damaged"));
    }
    let version = u32::from_le_bytes(read_bytes(from)?);
    let after_version = from.stream_position()?;
    from.rewind()?;
    let whole = checksum_of(from, length - 4)? == u32::from_le_bytes(read_bytes(from)?);
    from.seek(io::SeekFrom::Start(after_version))?;
    let age = if version > VERSION { "a newer" } else { "an older" };
    let doubt = if whole { "" } else { ", or is damaged" };
    match (version == VERSION, whole) {
        (true, true) => Ok(()),
        (true, false) => Err(io::Error::other(format!("{DAMAGED}: its checksum does not match"))),
        (false, _) => Err(io::Error::other(format!(
            "the checkpoint comes from {age} version of diskflip (format {version}, where this \
             one reads {VERSION}){doubt}"
        ))),
    }
}

fn read_header(from: &mut BufReader<File>) -> io::Result<(Header, Vec<[f64; 2]>)> {
    let length = u32::from_le_bytes(read_bytes(from)?);
    let header: Header = serde_json::from_reader(from.take(length as u64))?;
    if header.origins as u64 > from.get_ref().metadata()?.len() / 16 {
        return Err(io::Error::other("the checkpoint claims more disks than it holds"));
    }
    let mut origins = vec![[0.0; 2]; header.origins];
    from.read_exact(bytemuck::cast_slice_mut(&mut origins))?;
    Ok((header, origins))
}

fn read_bytes<const N: usize>(from: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    from.read_exact(&mut bytes)?;
    Ok(bytes)
}
