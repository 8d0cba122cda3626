//! Missing and failing hardware, and the traffic between host and device.

use crate::{Outcome, Workplace};

const SETTINGS: &str = "steps = 40
    system = { n = 200, packing_fraction = 0.5 }
    species = [{ speed = 1.0, diffusion = 0.1 }]
    output = { every = 10, checkpoint_seconds = 1e-9 }";

/// Launches, host waits, bytes to the device and bytes to the host.
fn traffic(outcome: &Outcome) -> [u64; 4] {
    let totals = outcome.messages.lines().last().unwrap();
    let numbers: Vec<u64> = totals.split(' ').filter_map(|word| word.parse().ok()).collect();
    numbers.try_into().expect(totals)
}

#[test]
#[ignore = "needs the emulator"]
fn auto_says_which_back_end_it_took() {
    let place = Workplace::new(SETTINGS);
    let takes = |options: &str, knobs: &[(&str, u64)], backend: &str, words: &str| {
        place.run(&format!("--steps 0 {options}"), knobs).is(0, words);
        assert_eq!(place.summary()["backend"], backend);
    };
    takes("", &[], "cpu", "a GPU should beat 1 thread only from about 12000 disks");
    takes("-n 12000", &[], "cuda", "on the GPU (PTX emulator 0), because");
    takes("-n 2000 --set force.law=long", &[], "cuda", "on the GPU");
    takes("-n 12000 --set force.law=long --set force.sum=ewald", &[], "cpu", "Ewald");
    takes("-n 12000", &[("DEVICES", 0)], "cpu", "on the CPU, because no CUDA device");
    takes("-n 12000 --set solver.overlaps=sequential", &[], "cpu", "only on the CPU");
}

#[test]
#[ignore = "needs the emulator"]
fn a_sweep_takes_the_gpu_only_for_large_runs_and_as_many_as_fit() {
    let place = Workplace::new(SETTINGS);
    let sweep = "sweep settings.toml --out out --overwrite --steps 1 --replicas 3 --jobs 3";
    let outcome = place.diskflip(sweep, &[("STATISTICS", 1)]).is(0, "its cores should beat a GPU");
    assert!(!outcome.messages.contains("on the GPU"), "{}", outcome.messages);
    let room_for_one = [("MEMORY", 2_000_000)];
    place.diskflip(&format!("{sweep} --backend cuda"), &room_for_one).is(0, "running 1 at a time");
}

#[test]
#[ignore = "needs the emulator"]
fn asking_for_a_gpu_that_cannot_serve_is_an_error() {
    let place = Workplace::new(SETTINGS);
    place.run("--backend cuda", &[("DEVICES", 0)]).is(2, "no CUDA device");
    place.run("--backend cuda --set solver.overlaps=sequential", &[]).is(2, "only on the CPU");
    for bytes in [55_000, 80_000] {
        place.run("--backend cuda", &[("MEMORY", bytes)]).is(1, "out of memory");
    }
}

#[test]
#[ignore = "needs the emulator"]
fn a_failed_launch_keeps_the_output_so_far() {
    let place = Workplace::new(SETTINGS);
    let [launches, ..] = traffic(&place.run("--backend cuda", &[("STATISTICS", 1)]).succeeds());
    let (log, last) = (place.read("log.csv"), place.read("final.xyz"));
    place.run("--backend cuda", &[("FAIL_LAUNCH", 1)]).is(1, "the GPU (PTX emulator 0) failed");
    for sevenths in 3..7 {
        let failure = [("FAIL_LAUNCH", launches * sevenths / 7)];
        place.run("--backend cuda", &failure).is(1, "the GPU (PTX emulator 0) failed");
        let kept = place.read("log.csv");
        assert!(kept.lines().count() >= 3 && log.starts_with(&kept), "{kept}");
        place.diskflip("resume out --backend cpu", &[]).succeeds();
        assert!(place.read("log.csv") == log && place.read("final.xyz") == last);
    }
}

#[test]
#[ignore = "needs the emulator"]
fn a_row_of_the_log_fetches_nothing_per_disk() {
    let place = Workplace::new(SETTINGS);
    let [few, many] = [20, 4].map(|every| {
        let options = format!(
            "-n 5000 --steps 20 --set output.every={every} --set output.checkpoint_seconds=1e6 \
             --set output.trajectory=false --backend cuda"
        );
        traffic(&place.run(&options, &[("STATISTICS", 1)]).succeeds())
    });
    let [_, _, uploaded, downloaded] = [0, 1, 2, 3].map(|k| (many[k] - few[k]) / 4);
    assert!(uploaded < 500 && (1..5000).contains(&downloaded), "{uploaded} up, {downloaded} down");
}

/// Found as the difference between a longer and a shorter run, which removes set-up and output.
#[test]
#[ignore = "needs the emulator"]
fn between_outputs_only_tallies_come_back() {
    let place = Workplace::new(SETTINGS);
    let [short, long] = [20, 60].map(|steps| {
        let options = format!(
            "-n 600 --steps {steps} --set output.every=0 --set output.checkpoint_seconds=1e6 \
             --backend cuda"
        );
        traffic(&place.run(&options, &[("STATISTICS", 1)]).succeeds())
    });
    let [launches, waits, uploaded, downloaded] = [0, 1, 2, 3].map(|k| long[k] - short[k]);
    assert_eq!(uploaded, 0);
    // The last checkpoints differ in their loads. A byte for each disk and step would be far more.
    let of_tallies = waits * size_of::<diskflip_kernels::Tally>() as u64;
    assert!(downloaded <= of_tallies + 10 * 600, "{downloaded}");
    assert!(waits <= 40 * 3 && launches > 5 * waits, "{launches} launches, {waits} waits");
}

const LONG_LAW: &str = "steps = 1
    system = { n = 1000, packing_fraction = 0.3 }
    force = { law = 'long' }
    species = [{ alpha = 1.0, mu = 1.0, diffusion = 0.1 }]
    output = { every = 0 }";

/// A device so slow that the all-pairs sum must be split: in two, and in double precision in eight.
const SLOW_DEVICE: [(&str, u64); 3] =
    [("MULTIPROCESSORS", 1), ("KILOHERTZ", 700), ("STATISTICS", 2)];

fn launches_of_all_pairs(outcome: &Outcome) -> u64 {
    let line = outcome.messages.lines().find(|line| line.contains("all_pairs"));
    line.map_or(0, |line| line.split(' ').find_map(|word| word.parse().ok()).unwrap())
}

#[test]
#[ignore = "needs the emulator"]
fn a_slow_device_splits_the_all_pairs_sum_and_gets_the_same_bits() {
    let place = Workplace::new(LONG_LAW);
    for (precision, parts) in [("single", 2), ("double", 8)] {
        let options = format!("--backend cuda --set solver.precision={precision}");
        let whole = launches_of_all_pairs(&place.run(&options, &[("STATISTICS", 2)]).succeeds());
        let expected = place.read("final.xyz");
        let split = launches_of_all_pairs(&place.run(&options, &SLOW_DEVICE).succeeds());
        assert!(whole > 0 && split == parts * whole, "{whole} and {split}");
        assert!(place.read("final.xyz") == expected);
    }
}

/// Ctrl-C comes during the first launch of the step's sum, which is found by bisection.
#[test]
#[ignore = "needs the emulator"]
fn ctrl_c_stops_the_all_pairs_sum_after_one_launch() {
    let place = Workplace::new(LONG_LAW);
    let run = |knob, launch| {
        let knobs = [&SLOW_DEVICE[..], &[(knob, launch)]].concat();
        place.run("--backend cuda --set solver.precision=double", &knobs)
    };
    let launches: Vec<u64> = (1..=256).collect();
    let before =
        launches.partition_point(|k| launches_of_all_pairs(&run("FAIL_LAUNCH", k + 1)) == 0);
    let stopped = run("INTERRUPT_LAUNCH", launches[before]).is(1, "continues from step 0");
    assert_eq!(launches_of_all_pairs(&stopped), 1);
}
