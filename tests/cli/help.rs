//! Help, presets and completions.

use crate::{Sandbox, assert_mentions};

#[test]
fn every_listed_preset_prints_as_a_file_with_the_same_settings() {
    let sandbox = Sandbox::new();
    let list = sandbox.run("presets").stdout;
    assert_eq!(list.lines().count(), 8);
    for name in list.lines().filter_map(|line| line.split_whitespace().next()) {
        let text = sandbox.run(&format!("presets {name}")).stdout;
        assert!(text.starts_with("# "));
        let printed = diskflip::Settings::from_toml(&text).unwrap();
        assert_eq!(printed, diskflip::Settings::preset(name).unwrap());
    }
    assert_mentions(&sandbox.fail(2, "presets c9"), &["c9", "abp-dense"]);
}

#[test]
fn help_lists_the_commands_and_keys() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.run("--help").stdout, &["run", "resume", "sweep", "presets"]);
    let keys = ["dt = 0.01", "system.box", "species.NAME.tumble_rate = 0.0", "output.every = 100"];
    assert_mentions(&sandbox.run("run --help").stdout, &keys);
}

#[test]
fn completions_know_the_options_and_presets() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new().run(&format!("completions {shell}")).stdout;
        assert_mentions(&script, &["overwrite", "replicas", "abp-dilute"]);
    }
}
