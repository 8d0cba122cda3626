//! `diskflip sweep`

use std::collections::HashSet;

use crate::{Sandbox, assert_mentions};

const SWIMMERS: &str = "sweep --preset abp-dilute -n 60";

#[test]
fn each_row_is_a_run_that_can_be_repeated() {
    let sandbox = Sandbox::new();
    let grid = "--vary species.A.speed=0.5,2 --vary system.packing_fraction=0.1,0.2,0.3";
    sandbox.run(&format!("{SWIMMERS} --steps 20 {grid} --replicas 2 --out s"));
    let column = |heading| sandbox.column("s/sweep.csv", heading);
    assert_eq!(column("status"), ["ok"; 12]);
    assert_eq!(column("seed").iter().collect::<HashSet<_>>().len(), 12);
    let row =
        ["species.A.speed", "system.packing_fraction", "replica"].map(|key| column(key).remove(9));
    assert_eq!(row, ["2", "0.2", "1"]);
    assert!(sandbox.bytes("s/sweep.png").starts_with(b"\x89PNG"));

    sandbox.run(&format!(
        "run --preset abp-dilute -n 60 --steps 20 --set species.A.speed=2 \
         --set system.packing_fraction=0.2 --seed {}",
        column("seed")[9]
    ));
    sandbox.assert_same_run("out", &format!("s/{}", column("run")[9]));
    assert_eq!(column("msd")[9], sandbox.column("out/log.csv", "msd")[1]);
}

#[test]
fn a_killed_sweep_ends_like_an_unbroken_one() {
    let sandbox = Sandbox::new();
    let sweep = format!(
        "{SWIMMERS} --steps 600 --set output.checkpoint_seconds=0.002 --vary dt=0.01,0.02,0.03,0.04"
    );
    let mut process = sandbox.start(&format!("{sweep} --threads 1 --out s"));
    process.wait_until(|| sandbox.lines_in("s/dt=0.02_r0/log.csv") > 2);
    drop(process);
    let finished = sandbox.contents("s/dt=0.01_r0");
    sandbox.run(&format!("{sweep} --threads 2 --out s"));
    // Its checkpoint and summary hold timings, which a second run would change.
    assert!(sandbox.contents("s/dt=0.01_r0") == finished);
    sandbox.run(&format!("{sweep} --out unbroken"));
    assert_eq!(sandbox.text("s/sweep.csv"), sandbox.text("unbroken/sweep.csv"));
    sandbox.assert_same_run("s/dt=0.02_r0", "unbroken/dt=0.02_r0");
}

#[test]
fn a_sweep_can_grow_but_not_change() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{SWIMMERS} --steps 10 --vary dt=0.02 --out s"));
    let grown = format!("{SWIMMERS} --steps 30 --vary dt=0.01,0.02");
    sandbox.run(&format!("{grown} --out s"));
    sandbox.run(&format!("{grown} --out unbroken"));
    assert_eq!(sandbox.text("s/sweep.csv"), sandbox.text("unbroken/sweep.csv"));

    let changed = format!("{grown} --set species.A.speed=3 --out s");
    assert_mentions(&sandbox.fail(2, &changed), &["speed = 1.0", "speed = 3.0", "--overwrite"]);
    sandbox.run(&format!("{changed} --overwrite"));
    assert_mentions(&sandbox.text("s/dt=0.02_r0/config.toml"), &["speed = 3.0"]);
}

#[test]
fn one_failure_does_not_stop_the_rest() {
    let sandbox = Sandbox::new();
    let sweep = format!("{SWIMMERS} --steps 10 --vary dt=0.01,1e9,0.02 --threads 1 --out s");
    assert_mentions(&sandbox.fail(1, &sweep), &["dt=1e9_r0", "1 of 3 runs failed"]);
    assert_eq!(sandbox.column("s/sweep.csv", "status"), ["ok", "failed", "ok"]);
}

#[test]
fn every_combination_is_checked_before_the_first_starts() {
    let sandbox = Sandbox::new();
    for (vary, part) in [
        ("system.packing_fraction=0.3,0.97", "with system.packing_fraction=0.97"),
        ("system.box=[50,50],[5,1e9]", "with system.box=[5,1e9]"),
        ("dt=0.01,fast", "with dt=fast"),
        ("dt=0.01,,0.02", "missing"),
        ("sped=1,2", "species.A.speed"),
    ] {
        assert_mentions(&sandbox.fail(2, &format!("{SWIMMERS} --vary {vary} --out s")), &[part]);
        assert!(!sandbox.path("s").exists());
    }
}
