//! A constant reaches every number that depends on it; and long settings are read back.

use crate::{Sandbox, assert_mentions};

/// A lone swimmer, whose speed the log shows.
const SWIMMER: &str = "steps = 10
system = { n = 1, box = [50, 50] }
output = { every = 10 }
constants = { Pe = 2, v = 'Pe/2' }
species = [{ speed = '3*v' }]
";

#[track_caller]
fn assert_speeds(sandbox: &Sandbox, run: &str, exact: &[f64]) {
    let speeds = sandbox.numbers(&format!("{run}/log.csv"), "swim_speed");
    approx::assert_abs_diff_eq!(speeds[1..], exact, epsilon = 1e-3);
}

#[test]
fn a_constant_reaches_its_dependents_by_every_route() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.toml", format!("{SWIMMER}change = [{{ step = 10, set = ['constants.Pe=6'] }}]"));
    sandbox.run("run a.toml --out a --steps 20 --set constants.Pe=4");
    sandbox.run("resume a --steps 30 --set constants.Pe=8");
    assert_speeds(&sandbox, "a", &[6.0, 9.0, 12.0]);
    sandbox.run("run a/config.toml --out b --set species.A.speed=k*v --set constants.k=1");
    assert_speeds(&sandbox, "b", &[2.0, 3.0, 4.0]);

    // The file need not give a constant that the sweep does.
    sandbox.write("open.toml", SWIMMER.replace("Pe = 2, ", ""));
    assert_mentions(&sandbox.fail(2, "run open.toml"), &["open.toml", "line 4", "`Pe`"]);
    sandbox.run("sweep open.toml --out s --vary constants.Pe=2,4");
    assert_speeds(&sandbox, "s/constants.Pe=2_r0", &[3.0]);
    assert_speeds(&sandbox, "s/constants.Pe=4_r0", &[6.0]);
}

#[test]
fn a_wall_of_forty_thousand_points_is_read_back() {
    let sandbox = Sandbox::new();
    let points = (0..40_000).map(|k| {
        let (sin, cos) = (k as f64 * std::f64::consts::TAU / 40_000.0).sin_cos();
        [500.0 + 400.0 * cos, 500.0 + 400.0 * sin]
    });
    let text = format!(
        "steps = 1\nsystem = {{ n = 3, box = [1000, 1000] }}\n[[wall]]\npoints = {:?}",
        points.collect::<Vec<_>>()
    );
    sandbox.write("wall.toml", text);
    sandbox.run("run wall.toml --out a");
    assert!(sandbox.text("a/config.toml").lines().any(|line| line.len() > 1 << 20));
    sandbox.run("resume a --steps 2");
    sandbox.run("run a/config.toml --out b");
    sandbox.assert_same_run("a", "b");
}

#[test]
fn only_settings_as_we_write_them_may_pass_16_mb() {
    let sandbox = Sandbox::new();
    let padding = format!("#{}\n", " ".repeat(17 << 20));
    sandbox.write("ours.toml", format!("seed = 1\n{padding}{SWIMMER}"));
    sandbox.run("run ours.toml");
    sandbox.write("other.toml", format!("{SWIMMER}{padding}"));
    assert_mentions(&sandbox.fail(2, "run other.toml --out other"), &["over 16 MB"]);
}
