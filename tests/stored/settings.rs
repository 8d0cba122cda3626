//! A stored `config.toml` still runs, and means the same.

use std::path::Path;

use toml::Value;

use crate::files::{self, State};
use crate::{check_each_run, diskflip, run};

#[test]
fn stored_settings_still_run() {
    check_each_run(|fixture, out| {
        let mut command = diskflip();
        command.arg("run").arg(fixture.saved().join("config.toml"));
        command.args(["--steps", "3", "--out"]).arg(out);
        // The start file is no longer where the settings say.
        if fixture.0.join("start.xyz").exists() {
            command.current_dir(&fixture.0).args(["--set", "system.start=start.xyz"]);
        }
        if fixture.0.join("force.csv").exists() {
            command.current_dir(&fixture.0).args(["--set", "pair.1.table=force.csv"]);
        }
        run(&mut command);
        assert_keeps_settings(out, &fixture.saved());
        let state = State::read(out);
        let stored = State::read(&fixture.reached());
        state.assert_same_disks(&stored);
        if files::settings(out).deformation.scale.is_none() {
            assert_eq!(state.sides, stored.sides, "the box");
        }
        assert_eq!(state.step, 3);
    });
}

#[test]
fn a_checkpoint_keeps_its_settings() {
    check_each_run(|fixture, out| {
        fixture.resume(out, &fixture.reached());
        assert_keeps_settings(out, &fixture.saved());
    });
}

fn assert_keeps_settings(out: &Path, saved: &Path) {
    assert_eq!(files::settings(out).seed, files::settings(saved).seed, "the seed");
    let [new, old] = [out, saved].map(|folder| {
        // A seed may be too large for one of TOML's integers.
        let text = files::text(&folder.join("config.toml"));
        let rest: Vec<&str> = text.lines().filter(|line| !line.starts_with("seed =")).collect();
        Value::Table(rest.join("\n").parse().unwrap())
    });
    assert_includes(&new, &old, "");
}

/// A later release may add keys, but must keep the value of each old one.
fn assert_includes(new: &Value, old: &Value, path: &str) {
    match (new, old) {
        // The tests change these.
        _ if [".steps", ".system.start", ".pair.table"].contains(&path) => {}
        (Value::Table(new), Value::Table(old)) => {
            for (key, old) in old {
                let path = format!("{path}.{key}");
                assert_includes(new.get(key).expect(&path), old, &path);
            }
        }
        (Value::Array(new), Value::Array(old)) if new.len() == old.len() => {
            new.iter().zip(old).for_each(|(new, old)| assert_includes(new, old, path));
        }
        _ => assert_eq!(new, old, "{path} in config.toml"),
    }
}
