//! Checking every byte of a trajectory that a run is about to continue.
//!
//! A checksum covers each frame's chunks and index entries. All other bytes follow from those, and
//! are compared with what the writer puts there.

use std::io::{self, Read};

use bytemuck::{bytes_of, cast_slice, pod_collect_to_vec, pod_read_unaligned};

use super::chunks::NAMES;
use super::layout::{Entry, Header};
use super::write::{FIRST_INDEX, Index, empty_file, index_bytes};
use crate::checksum::{checksum_of, extended};

/// The checksum of some frames, carried on over one with the checksum that the writer gave it.
pub(crate) fn with_frame(earlier: u32, frame: u32) -> u32 {
    extended(earlier, &frame.to_le_bytes())
}

/// The checksum of the first `frames` frames. It fails if any byte around them is wrong.
pub(crate) fn checksum_of_frames(mut file: impl Read, frames: u64) -> io::Result<u32> {
    let front = read(&mut file, FIRST_INDEX.location)?;
    let (header, names) = front.split_at(size_of::<Header>());
    require(
        [false, true]
            .into_iter()
            .any(|has_ids| empty_file(has_ids)[header.len()..].starts_with(names)),
        "its list of names",
    )?;

    let (mut index, mut position) = (FIRST_INDEX, FIRST_INDEX.location);
    let (mut checksum, mut frame, mut done, mut old_block) = (0, 0, 0, Vec::new());
    loop {
        let padding = read(&mut file, index.location - position)?;
        let block = read(&mut file, index_bytes(index.frames))?;
        require(is_blank(&padding) && block.starts_with(&old_block), "its index")?;
        position = index.end();
        let all = pod_collect_to_vec::<_, Entry>(&block);
        let published = all.iter().take_while(|entry| entry.rows > 0).count().max(done);
        require(is_blank(cast_slice(&all[published..])), "its index")?;
        // A later frame may be there or not.
        for entries in all[done..published].chunk_by(|a, b| a.frame == b.frame) {
            require(entries[0].frame == frame, "its index")?;
            if frame < frames {
                let start = position;
                for entry in entries {
                    let end = entry.end().filter(|_| entry.location == position);
                    position = end.ok_or_else(|| damaged("its index"))?;
                }
                let of_chunks = checksum_of(&mut file, position - start)?;
                checksum = with_frame(checksum, extended(of_chunks, cast_slice(entries)));
            }
            frame += 1;
        }
        if frames <= frame {
            return require(fits(header, index), "its header").map(|()| checksum);
        }
        require(published > done && published + NAMES.len() > all.len(), "its index")?;
        (done, old_block, index) =
            (published, block[..published * size_of::<Entry>()].to_vec(), index.grown(position));
    }
}

/// Whether a header names this index, or a larger one that was made for later frames.
fn fits(header: &[u8], index: Index) -> bool {
    let location = pod_read_unaligned::<Header>(header).index_location;
    let larger = (1..32).map(|doublings| Index { location, frames: index.frames << doublings });
    larger.chain([index]).any(|index| bytes_of(&index.header()) == header)
}

fn read(file: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if (file.take(length).read_to_end(&mut bytes)? as u64) < length {
        return Err(io::Error::other("it is cut short"));
    }
    Ok(bytes)
}

fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

fn damaged(part: &str) -> io::Error {
    io::Error::other(format!("{part} is damaged"))
}

fn require(holds: bool, part: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(damaged(part)) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::gsd::{Snapshot, TrajectoryWriter};
    use crate::{Settings, Simulation};

    #[test]
    fn a_flipped_bit_shows_in_any_byte() {
        let settings = Settings::from_toml("system = { n = 2, box = [5, 5] }").unwrap();
        let simulation = Simulation::new(&settings).unwrap();
        let frame = Snapshot::of(simulation.frame().unwrap(), simulation.device());
        let file = tempfile::NamedTempFile::new().unwrap();
        let (mut writer, mut checksums) = (TrajectoryWriter::create(file.path()).unwrap(), vec![0]);
        // Enough for the index to have moved.
        for frames in 0..18 {
            checksums.push(with_frame(checksums[frames], writer.add(&frame).unwrap()));
        }
        let mut bytes = std::fs::read(file.path()).unwrap();
        for (frames, &written) in (0..).zip(&checksums).skip(1) {
            assert_eq!(checksum_of_frames(&bytes[..], frames).unwrap(), written);
        }
        for place in 0..bytes.len() {
            bytes[place] ^= 1 << (place % 8);
            assert_ne!(checksum_of_frames(&bytes[..], 18).ok(), Some(checksums[18]), "{place}");
            bytes[place] ^= 1 << (place % 8);
        }
    }
}
