//! What a step may ask of a GPU. These are counts, so they hold on any machine.

use crate::Workplace;

/// The count before `unit` in the emulator's line for `kernel`, or in its last line.
fn count(messages: &str, kernel: Option<&str>, unit: &str) -> f64 {
    let mut lines = messages.lines().rev();
    let line = lines.find(|line| kernel.is_none_or(|name| line.contains(&format!(" {name}:"))));
    let before = line.and_then(|line| line.split_once(unit)).map(|(before, _)| before.trim_end());
    before.map_or(0.0, |before| before.rsplit(' ').next().unwrap().parse().unwrap())
}

/// Warms a preset up on the CPU, and gives the emulator's messages for no further step and for `steps`.
fn resumed(preset: &str, disks: usize, warm_up: u64, steps: u64) -> [String; 2] {
    let place = Workplace::new("");
    let run = format!(
        "run --preset {preset} -n {disks} --set output.every=0 --set output.trajectory=false"
    );
    place.diskflip(&format!("{run} --steps {warm_up} --backend cpu"), &[]).succeeds();
    [0, steps].map(|more| {
        let resume = format!("resume out --steps {} --backend cuda", warm_up + more);
        place.diskflip(&resume, &[("STATISTICS", 2)]).succeeds().messages
    })
}

#[test]
#[ignore = "needs the emulator"]
fn a_dense_cluster_takes_few_launches_and_waits() {
    const STEPS: u64 = 40;
    let [short, long] = resumed("abp-dense", 1 << 12, 9000, STEPS);
    let per_step = |unit| (count(&long, None, unit) - count(&short, None, unit)) / STEPS as f64;
    let (launches, waits) = (per_step("launches"), per_step("host waits"));
    // These include the last row of the log, whose flips have the steps to catch up with.
    println!("{launches} launches and {waits} waits a step");
    assert!(
        (10.0..=70.0).contains(&launches) && (1.0..=2.5).contains(&waits),
        "{launches}, {waits}"
    );
}

#[test]
#[ignore = "needs the emulator"]
fn every_costly_kernel_has_a_thread_for_eight_disks() {
    const DISKS: usize = 1 << 17;
    let [short, long] = resumed("hard-disks", DISKS, 100, 6);
    let added = |kernel, unit| count(&long, kernel, unit) - count(&short, kernel, unit);
    let names = long.lines().filter(|line| line.contains("threads at work"));
    let mut costly = 0;
    for kernel in names.map(|line| line.split(": ").nth(1)) {
        if added(kernel, "estimated seconds") > 0.05 * added(None, "estimated device seconds") {
            let threads = added(kernel, "threads at work") / added(kernel, "launches");
            assert!(threads >= DISKS as f64 / 8.0, "{kernel:?} has {threads} threads");
            costly += 1;
        }
    }
    assert!(costly > 0, "{long}");
}
