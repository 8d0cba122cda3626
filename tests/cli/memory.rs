//! Under `ulimit -v`, a command that runs out of memory says so, and is never aborted.

use std::process::Command;

use crate::{Sandbox, assert_mentions};

/// Whether the command succeeds within that much address space. Otherwise it must blame memory.
fn fits(sandbox: &Sandbox, megabytes: u32, arguments: &str) -> bool {
    let script = format!("ulimit -v {}; exec \"$0\" {arguments}", megabytes * 1024);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_diskflip")]).current_dir(sandbox.path(""));
    let output = shell.output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(matches!(output.status.code(), Some(0..=2)), "{script}: {}: {messages}", output.status);
    if !output.status.success() {
        assert_mentions(&messages, &["error: ", "memory"]);
    }
    output.status.success()
}

/// Enough for the program to be loaded.
fn least_megabytes() -> u32 {
    8 + (std::fs::metadata(env!("CARGO_BIN_EXE_diskflip")).unwrap().len() >> 20) as u32
}

#[test]
fn a_run_fails_in_order_at_every_limit() {
    let sandbox = Sandbox::new();
    let run = "run --preset c2 -n 30000 --set force.law=short --steps 1 --threads 2 --backend cpu";
    let least = least_megabytes();
    let mut limits = (least..least + 400).step_by(3);
    let enough = limits.find(|limit| fits(&sandbox, *limit, &format!("{run} --out {limit}")));
    let enough = enough.expect("no limit is enough");
    assert!(enough > least, "it never ran out");

    // The last to fail after its start has lost nothing.
    let begun =
        (least..enough).rfind(|limit| sandbox.path(&format!("{limit}/checkpoint")).exists());
    if let Some(limit) = begun {
        sandbox.run(&format!("resume {limit} --backend cpu"));
        sandbox.assert_same_run(&limit.to_string(), &enough.to_string());
    }
}

/// Nothing foresees this one, so the allocator must end it.
#[test]
fn a_table_too_large_to_hold_is_named_as_that() {
    let sandbox = Sandbox::new();
    let frame = |number: u32| format!("{number},1,1\n");
    sandbox.write(
        "tracks.csv",
        format!("frame,x,y\n{}", (0..1_000_000).map(frame).collect::<String>()),
    );
    assert!(!fits(&sandbox, least_megabytes(), "analyze tracks.csv --box 5,5 --out tables"));
}
