//! Checkpoints with a good checksum that this release did not write. They are taken apart as
//! `docs/commands.md` says, with none of the program's code.

use crate::{after, assert_refused, load, mixture, saved, with};

#[derive(Clone)]
pub struct Sections(Vec<(String, Vec<u8>)>);

const START: &[u8] = b"DISKFLIP\x02\0\0\0";

fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

impl Sections {
    pub fn of(checkpoint: &[u8]) -> Self {
        let mut rest = checkpoint[..checkpoint.len() - 4].strip_prefix(START).unwrap();
        let mut sections = Vec::new();
        while let Some(&len) = rest.split_off_first() {
            let mut take = |len: usize| rest.split_off(..len).unwrap().to_vec();
            let name = String::from_utf8(take(len as usize)).unwrap();
            let len = u64::from_le_bytes(take(8).try_into().unwrap());
            sections.push((name, take(len as usize)));
        }
        Self(sections)
    }

    fn get(&mut self, name: &str) -> &mut Vec<u8> {
        &mut self.0.iter_mut().find(|section| section.0 == name).expect(name).1
    }

    pub fn take(mut self, name: &str) -> Vec<u8> {
        std::mem::take(self.get(name))
    }

    fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = String::from_utf8(self.get(name).clone()).unwrap();
        assert!(text.contains(old), "no {old} in {text}");
        *self.get(name) = text.replacen(old, new, 1).into_bytes();
    }

    fn unsealed(&self) -> Vec<u8> {
        let mut bytes = START.to_vec();
        for (name, contents) in &self.0 {
            bytes.push(name.len() as u8);
            bytes.extend(name.bytes().chain((contents.len() as u64).to_le_bytes()));
            bytes.extend(contents);
        }
        bytes
    }

    fn edited(&self, edit: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut sections = self.clone();
        edit(&mut sections);
        sealed(sections.unsealed())
    }
}

fn sections() -> Sections {
    let mut simulation = after(&mixture(), 40);
    // This makes the mesh.
    simulation.observe().unwrap();
    Sections::of(&saved(&simulation))
}

#[test]
fn the_layout_is_as_documented() {
    let simulation = after(&mixture(), 40);
    let (bytes, frame) = (saved(&simulation), simulation.frame().unwrap());
    let mut sections = Sections::of(&bytes);
    assert!(sections.edited(|_| ()) == bytes);
    assert!(sections.get("positions") == bytemuck::cast_slice::<_, u8>(&frame.positions));
    assert!(sections.get("species") == bytemuck::cast_slice::<_, u8>(&frame.types));
    let manual = include_str!("../../docs/commands.md");
    for (name, _) in sections.0.iter().filter(|(name, _)| !name.starts_with("cache/")) {
        assert!(manual.contains(&format!("`{name}`")), "{name} is not in the manual");
    }
}

#[test]
fn trailing_bytes_are_refused() {
    let (whole, extra) = (sections().edited(|_| ()), vec![0; 9]);
    assert_refused(load(&[whole.clone(), extra.clone()].concat()), "damaged");
    assert_refused(load(&[whole.clone(), whole].concat()), "damaged");
    assert_refused(load(&sealed([sections().unsealed(), extra].concat())), "bytes follow its end");
}

#[test]
fn an_unknown_cache_is_rebuilt_with_a_notice() {
    let mut original = after(&with(&mixture(), "solver.precision=double"), 40);
    assert_eq!(load(&saved(&original)).unwrap().take_notices(), [""; 0]);
    let bytes = Sections::of(&saved(&original)).edited(|sections| {
        sections.get("cache/layout")[3] = 0x7f;
        sections.get("cache/ids").truncate(5);
        sections.0.insert(0, ("cache/novelty".into(), vec![1, 2, 3]));
    });
    let mut rebuilt = load(&bytes).unwrap();
    assert!(rebuilt.take_notices().concat().contains("not bit for bit"));
    assert_eq!(rebuilt.frame().unwrap(), original.frame().unwrap());
    assert_eq!(rebuilt.statistics(), original.statistics());
    // With the same noise, only disks that touch several others at once can end elsewhere.
    rebuilt.advance(3).and_then(|()| original.advance(3)).unwrap();
    let [rebuilt, original] = [rebuilt, original].map(|run| run.frame().unwrap().positions);
    let is_close = |(a, b): &(&[f64; 2], &[f64; 2])| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-6;
    assert!(rebuilt.iter().zip(&original).filter(is_close).count() > 120);
}

#[test]
fn an_unknown_part_of_the_state_is_refused_by_name() {
    let later =
        |sections: &mut Sections| sections.replace("header", env!("CARGO_PKG_VERSION"), "9.0");
    let bytes = sections().edited(|sections| {
        later(sections);
        sections.0.insert(2, ("spins".into(), vec![0; 150]));
    });
    assert_refused(load(&bytes), "newer version of diskflip (9.0), and holds \"spins\"");
    let bytes = sections().edited(|sections| {
        later(sections);
        sections.replace("settings", "seed", "gravity = 1\nseed");
    });
    assert_refused(load(&bytes), "newer version of diskflip (9.0)");
    assert_refused(load(&bytes), "gravity");
}

#[test]
fn wild_values_behind_a_good_checksum_are_refused() {
    let whole = sections();
    let filled = [
        "species",
        "positions",
        "headings",
        "origins",
        "cache/ids",
        "cache/mesh/origin",
        "cache/mesh/next",
    ];
    for name in filled {
        assert_refused(load(&whole.edited(|s| s.get(name)[16..24].fill(0xff))), "damaged");
    }
    assert_refused(load(&whole.edited(|s| s.get("cache/ids").copy_within(..4, 4))), "damaged");
    let made = |s: &mut Sections| s.replace("header", "\"changes_made\":0", "\"changes_made\":5");
    assert_refused(load(&whole.edited(made)), "damaged");
    assert_refused(load(&whole.edited(|s| s.0.insert(0, s.0[3].clone()))), "twice");
    for name in ["positions", "images", "corrected", "cache/anchors"] {
        assert_refused(load(&whole.edited(|s| s.get(name).truncate(16))), "damaged");
        assert_refused(load(&whole.edited(|s| s.0.retain(|(other, _)| other != name))), "damaged");
    }
}

/// Kernels check their indices in this build, so one that strayed would panic.
#[test]
fn no_word_of_the_cache_can_lead_a_kernel_astray() {
    let whole = sections();
    let cached =
        whole.0.iter().filter(|(name, bytes)| name.starts_with("cache/") && bytes.len() > 3);
    let mut refusals = 0;
    for (name, bytes) in cached {
        for (trial, word) in [0, 1, 149, 150, 899, 900, 1 << 31, u32::MAX].into_iter().enumerate() {
            let at = trial * 37 % (bytes.len() / 4) * 4;
            let bytes =
                whole.edited(|s| s.get(name)[at..][..4].copy_from_slice(&word.to_le_bytes()));
            let outcome = load(&bytes).and_then(|mut loaded| {
                loaded.observe()?;
                loaded.advance(20)
            });
            refusals += usize::from(outcome.is_err());
        }
    }
    assert!(refusals > 20, "{refusals}");
}
