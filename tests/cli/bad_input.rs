//! Bad input ends with status 2 and a cause, and leaves earlier output as it was.

use crate::{Sandbox, assert_mentions};

#[test]
fn bad_input_leaves_earlier_output_untouched() {
    let sandbox = Sandbox::new();
    sandbox.run("run --preset hard-disks -n 50 --steps 2");
    let state = sandbox.text("out/final.xyz");
    let lines: Vec<_> = state.lines().collect();
    sandbox.write("short.xyz", lines[..30].join("\n"));
    sandbox.write("twins.xyz", [&lines[..51], &lines[2..3]].concat().join("\n"));
    sandbox.write("typo.toml", "steps = 5\n[system]\npacking_fracton = 0.3\n");
    sandbox.write("nameless.toml", "[[species]]\n[[species]]\n");
    let before = sandbox.contents("out");

    let disks = "--preset hard-disks";
    for (source, options, parts) in [
        ("typo.toml", "", &["typo.toml, line 3", "system.packing_fraction"][..]),
        ("nameless.toml", "", &["nameless.toml: two species"]),
        ("nameless.toml", "-n 9", &["nameless.toml, as changed by the command line"]),
        ("c2", "", &["--preset c2"]),
        ("missing.toml", "", &["missing.toml"]),
        ("out/trajectory.gsd", "", &["trajectory.gsd"]),
        ("", "", &["--preset"]),
        ("typo.toml", disks, &["--preset"]),
        (disks, "--set dt", &["KEY=VALUE"]),
        (disks, "--set dt=nan", &["dt"]),
        (disks, "--set species.A.diameter=0", &["species.A.diameter"]),
        (disks, "--set species.A.fraction=0.9", &["fraction", "0.9"]),
        (disks, "-n -5", &["system.n"]),
        (disks, "-n 1e12", &["system.n"]),
        (disks, "--steps -1", &["steps"]),
        (disks, "--threads 1e6", &["--threads"]),
        (disks, "--set system.packing_fraction=0.95", &["packing"]),
        (disks, "--set system.box=[10,10]", &["box"]),
        (disks, "-n 2 --set system.box=[4,40] --set force.law=short", &["force.cutoff"]),
        (disks, "--set system.start=short.xyz", &["short.xyz", "line"]),
        (disks, "--set system.start=twins.xyz", &["twins.xyz"]),
        (disks, "--set system.start=out/final.xyz", &["system.start", "overwritten"]),
    ] {
        assert_mentions(&sandbox.fail(2, &format!("run {source} {options} --overwrite")), parts);
        assert!(sandbox.contents("out") == before, "{source} {options} changed the folder");
    }
    sandbox.fail(2, "run typo.toml --out new");
    assert!(!sandbox.path("new").exists());
    assert_mentions(&sandbox.fail(2, "run --preset c2 --out typo.toml"), &["not a folder"]);
}

#[test]
fn options_take_the_numbers_that_settings_take() {
    let sandbox = Sandbox::new();
    sandbox.run("run --preset hard-disks -n 9 --steps 0");
    sandbox.run("render out -o a.gif --size 16 --every 1e1 --cluster-distance 1.5");
    assert_mentions(&sandbox.fail(2, "analyze out --cluster-distance 110"), &["from 1 to 10"]);
}
