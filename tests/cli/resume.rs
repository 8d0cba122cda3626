//! Checkpoints: a run that is stopped in any way ends as if it never had been.

use std::time::Duration;

use crate::{Sandbox, assert_mentions};

const SMALL: &str = "run --preset c2 -n 100 --threads 1 --set output.every=10";

/// Finishes the run in `out` a little past where it stopped, and compares it with an unbroken one.
#[track_caller]
fn assert_resumes_exactly(sandbox: &Sandbox, run: &str) {
    let total = sandbox.lines_in("out/log.csv") * 10 + 13;
    sandbox.run(&format!("resume out --steps {total} --threads 2"));
    sandbox.run(&format!("{run} --steps {total} --out unbroken"));
    sandbox.assert_same_run("out", "unbroken");
}

#[test]
fn twenty_kills_lose_nothing() {
    // Enough disks for frames to be written on their own thread.
    let run = "run --preset c2 -n 2000 --set force.law=short --set species.A.speed=1 --threads 1 \
               --set output.every=10 --set output.checkpoint_seconds=0.004";
    let sandbox = Sandbox::new();
    let mut random = 0x2545_f491_4f6c_dd1d_u64;
    for kill in 0..20 {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let rows = sandbox.lines_in("out/log.csv") + (random >> 62) as usize;
        let command =
            if kill == 0 { format!("{run} --steps 1e9") } else { "resume out".to_owned() };
        let mut process = sandbox.start(&command);
        process.wait_until(|| {
            sandbox.path("out/checkpoint").exists() && sandbox.lines_in("out/log.csv") >= rows
        });
        std::thread::sleep(Duration::from_micros((random >> 32) % 20_000));
        assert_eq!(process.0.try_wait().unwrap(), None, "resume {kill} failed");
    }
    assert!(sandbox.lines_in("out/log.csv") > 10);
    assert_resumes_exactly(&sandbox, run);
}

#[test]
#[cfg(unix)]
fn a_signal_saves_the_run() {
    for signal in ["INT", "TERM", "USR1"] {
        let sandbox = Sandbox::new();
        let mut process = sandbox.start(&format!("{SMALL} --steps 1e9"));
        process.wait_until(|| sandbox.lines_in("out/log.csv") > 3);
        assert_eq!(process.signal(signal), Some(1));
        let last_row = sandbox.numbers("out/log.csv", "step").pop().unwrap();
        let message = sandbox.fail(2, &format!("resume out --steps {}", last_row - 1.0));
        assert_mentions(&message, &["already at step"]);
        assert_resumes_exactly(&sandbox, SMALL);
    }
}

#[test]
fn extending_a_run_drops_its_last_row_off_the_grid() {
    for run in [SMALL, "run --preset hard-disks -n 100 --set output.every=0"] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("{run} --steps 25"));
        sandbox.run("resume out --steps 40");
        sandbox.run("resume out --steps 57");
        sandbox.run("resume out");
        sandbox.run(&format!("{run} --steps 57 --out unbroken"));
        sandbox.assert_same_run("out", "unbroken");
    }
}

#[test]
fn resuming_needs_neither_the_start_file_nor_the_old_place() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{SMALL} --steps 0 --out first"));
    let run = "run --preset c2 --set system.start=first/final.xyz";
    sandbox.run(&format!("{run} --steps 20 --out unbroken"));
    sandbox.run(&format!("{run} --steps 5"));
    std::fs::remove_dir_all(sandbox.path("first")).unwrap();
    std::fs::rename(sandbox.path("out"), sandbox.path("moved")).unwrap();
    sandbox.run("resume moved --steps 20");
    sandbox.assert_same_run("moved", "unbroken");
}

#[test]
#[cfg(unix)]
fn a_full_disk_leaves_the_last_checkpoint() {
    let sandbox = Sandbox::new();
    let run = format!("{SMALL} --set output.checkpoint_seconds=0.001");
    // A limit on the size of files, in blocks of 512 bytes, stands in for the end of the disk.
    let fail_within = |blocks: u32, arguments: &str| {
        let script = format!("ulimit -f {blocks}; exec \"$0\" {arguments}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_diskflip")]).current_dir(sandbox.path(""));
        crate::Printed::expecting(1, &shell.output().unwrap(), arguments).stderr
    };
    let message = fail_within(200, &format!("{run} --steps 1e5"));
    assert_mentions(&message, &["cannot write", "trajectory.gsd", "diskflip resume out"]);
    let checkpoint = sandbox.bytes("out/checkpoint");
    assert_mentions(&fail_within(2, "resume out --no-trajectory"), &["cannot write", "checkpoint"]);
    assert!(sandbox.bytes("out/checkpoint") == checkpoint);
    assert_resumes_exactly(&sandbox, &run);
}

#[test]
fn damage_is_refused_by_name() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.fail(2, "resume out"), &["no checkpoint"]);
    sandbox.run(&format!("{SMALL} --steps 25"));
    let refused = |name: &str, change: &dyn Fn(&mut Vec<u8>), part: &str| {
        let whole = sandbox.bytes(name);
        let mut damaged = whole.clone();
        change(&mut damaged);
        sandbox.write(name, damaged);
        let before = sandbox.contents("out");
        assert_mentions(&sandbox.fail(2, "resume out --steps 50"), &[&name[4..], part]);
        assert!(sandbox.contents("out") == before);
        sandbox.write(name, whole);
    };
    let length = sandbox.bytes("out/checkpoint").len();
    for at in [0, 9, 13, 40, length / 2, length - 1] {
        refused("out/checkpoint", &|bytes| bytes[at] ^= 4, "damaged");
        refused("out/checkpoint", &|bytes| bytes.truncate(at), "damaged");
    }
    refused("out/checkpoint", &|bytes| bytes[8] += 1, "newer version");
    refused("out/log.csv", &|bytes| bytes[0] = b'S', "changed");
    refused("out/log.csv", &|bytes| bytes.truncate(200), "cut short");
    refused("out/trajectory.gsd", &|bytes| bytes.truncate(bytes.len() / 2), "cut short");
    // The header, the names, the index, its unused part, and the frames before the checkpoint.
    let length = sandbox.bytes("out/trajectory.gsd").len();
    for at in [9, 300, 700, 4000, length / 2, length * 3 / 4] {
        refused("out/trajectory.gsd", &|bytes| bytes[at] ^= 4, "damaged");
    }

    std::fs::remove_file(sandbox.path("out/trajectory.gsd")).unwrap();
    sandbox.run("resume out --steps 50 --no-trajectory");
    assert_eq!(sandbox.lines_in("out/log.csv"), 7);
}

#[test]
fn a_released_trajectory_gains_a_checksum() {
    let sandbox = Sandbox::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/format-2/passive/saved/");
    for name in ["checkpoint", "log.csv", "trajectory.gsd"] {
        sandbox.write(&format!("out/{name}"), std::fs::read(format!("{stored}{name}")).unwrap());
    }
    sandbox.run("resume out --steps 200");
    sandbox.run("resume out --steps 300");
    let mut bytes = sandbox.bytes("out/trajectory.gsd");
    // A position in the first frame.
    bytes[5000] ^= 1;
    sandbox.write("out/trajectory.gsd", bytes);
    assert_mentions(&sandbox.fail(2, "resume out"), &["trajectory.gsd", "checksum"]);
}

#[test]
fn a_quench_after_a_kill_says_where_it_begins() {
    let sandbox = Sandbox::new();
    let mut process = sandbox.start(&format!("{SMALL} --steps 1e9"));
    process.wait_until(|| sandbox.lines_in("out/log.csv") > 3);
    drop(process);
    let messages = sandbox.run("resume out --steps 10 --set dt=0.005").stderr;
    assert_mentions(&messages, &["warning", "checkpoint is at step 0", "rows are replaced"]);
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let sandbox = Sandbox::new();
    let mut first = sandbox.start(&format!("{SMALL} --steps 1e9"));
    first.wait_until(|| sandbox.lines_in("out/log.csv") > 1);
    for second in ["resume out", "run --preset hard-disks -n 9 --overwrite"] {
        assert_mentions(&sandbox.fail(2, second), &["in use"]);
    }
    drop(first);
    assert_resumes_exactly(&sandbox, SMALL);
}
