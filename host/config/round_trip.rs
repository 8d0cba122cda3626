//! Any accepted settings, written as `config.toml`, read back as the same settings.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::formulas::{FIELD_KEYS, PAIR_KEYS};
use super::key::Key;
use super::keys::{KEYS, SPECIES_KEYS};
use super::walls::WALL_KEYS;
use super::{Change, Settings};

const BASE: &str = "
    constants = { a = 0.25, 'σ' = 2, b = 'a*σ' }
    system = { n = 30, box = [40, 40] }
    species = [{ name = 'A' }, { name = 'B' }]
    pair = [{ cutoff = 2, energy = '1/r' }, { cutoff = 2, signal = 1 }]
    field = [{ speed = 'a' }]";
/// Each lets some keys be set that the others forbid.
const VARIANTS: [&[&str]; 4] = [
    &["system.packing_fraction=0.1"],
    &["wall=[{center=[9,9],radius=2},{points=[[20,20],[30,20],[25,30]]}]"],
    &["system.start=/state.xyz", "force.law=long"],
    &["pair.2.table=TABLE"],
];

/// Of every kind, as `--set` takes them. A key takes those that suit it.
#[rustfmt::skip]
const VALUES: &[&str] = &[
    "", "0", "3", "7", "-0.0", "0.1", "1e-7", "1.0000000000000002", "1e30", "18446744073709551615", "true", "false",
    "a", "1/3", "σ*b + 1", "'if(a < 1, a, 1) / 7'", "\"a +\\n\\t1\"", "1 + a*t", "B", "é", "x y", "TABLE", "RAMP",
    "\"a \\\"b\\\" 'c' \\\\ \\u007f \\u0000 \\r\\n #\"", "/a b/'c'.xyz",
    "[35, 36.5]", "[20*σ, max(a, 39)]", "[a, -0.0]", "[A, B]", "[B]", "[true, false]", "[\"x\\ny\", '']", "[]",
    "[[1, 1], [2, 1.5], [a, 3*σ]]", "[[1, 1], [2, 1e-300]]",
    "long", "short", "ewald", "shared", "file", "inside", "reflect", "verlet", "reroll", "double",
];

fn all_keys() -> Vec<String> {
    fn names<T>(prefix: &str, keys: &[Key<T>]) -> Vec<String> {
        keys.iter().map(|key| format!("{prefix}{}", key.name)).collect()
    }
    let constants = ["a", "b", "c", "sign"].map(|name| format!("constants.{name}")).into();
    let walls = ["wall.1.", "wall.2."].map(|prefix| names(prefix, WALL_KEYS)).concat();
    let lists = [
        names("species.A.", SPECIES_KEYS),
        names("pair.2.", PAIR_KEYS),
        names("field.1.", FIELD_KEYS),
    ];
    [names("", KEYS), constants, walls, lists.concat()].concat()
}

/// What `config.toml` spells out: each share, where none can change, and where each file is.
fn spelled_out(settings: &Settings) -> Settings {
    let mut full = settings.clone();
    if settings.system.start.is_none() && settings.has_fixed_shares() {
        full.species
            .iter_mut()
            .zip(settings.shares())
            .for_each(|(of, share)| of.fraction = Some(share));
    }
    let tables = full.pairs.iter_mut().filter_map(|pair| pair.table.as_mut());
    tables
        .chain(&mut full.system.start)
        .for_each(|path| *path = std::path::absolute(&path).unwrap());
    full
}

#[test]
fn accepted_settings_read_back_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let [table, config] = ["law.table", "config.toml"].map(|name| folder.path().join(name));
    std::fs::write(&table, "RAMP\nN 2\n1 0 9 1\n2 9 0 1\n").unwrap();
    let changed = |settings: &Settings, key: &str, value: &str| {
        let mut settings = settings.clone();
        settings.set(key, &value.replace("TABLE", table.to_str().unwrap())).ok()?;
        settings.validate().ok().map(|()| settings)
    };
    let (keys, varied) = (all_keys(), std::cell::RefCell::new(BTreeSet::new()));
    let edits = prop::collection::vec((select(keys.clone()), 0..VALUES.len()), 0..40);
    let options = Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome =
        TestRunner::new(options).run(&(select(&VARIANTS[..]), edits), |(variant, edits)| {
            let mut first = Settings::from_toml(BASE).unwrap();
            for (key, value) in variant.iter().filter_map(|text| text.split_once('=')) {
                first = changed(&first, key, value).unwrap();
            }
            let mut settings = first.clone();
            for (key, from) in &edits {
                let values = VALUES.iter().cycle().skip(*from).take(VALUES.len());
                let mut accepted = values.filter_map(|value| changed(&settings, key, value));
                if let Some(next) = accepted.find(|next| *next != settings) {
                    // Where it may be made in mid-run, it is also kept as a change.
                    let change = Change::between(&settings, &next, 5);
                    if let Ok(repeated) = change.applied_to(&settings.without_changes()) {
                        prop_assert!(
                            repeated.step_alike(&next.without_changes())
                                || key.ends_with("fraction")
                        );
                        first.changes.push(change);
                    }
                    varied.borrow_mut().insert(key.replace("wall.2", "wall.1"));
                    settings = next;
                }
            }
            settings.changes = first.changes;

            let text = settings.to_toml();
            prop_assert!(text.parse::<toml::Table>().is_ok(), "{text}");
            std::fs::write(&config, &text).unwrap();
            let mut read = Settings::from_file(&config).unwrap();
            prop_assert_eq!(&read, &spelled_out(&settings));
            prop_assert_eq!(read.to_toml(), text);
            // Equal settings may differ in their formulas, which shows when a constant changes.
            let outcomes =
                [&mut read, &mut settings].map(|of| of.set("constants.σ", "1.5").is_ok());
            prop_assert_eq!(outcomes[0], outcomes[1]);
            prop_assert_eq!(read, spelled_out(&settings));
            Ok(())
        });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    let varied = varied.into_inner();
    let missed: Vec<_> =
        keys.iter().filter(|key| !varied.contains(&key.replace("wall.2", "wall.1"))).collect();
    assert!(missed.is_empty(), "give VALUES or VARIANTS that let these be set: {missed:?}");
}
