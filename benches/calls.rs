//! What the library's calls cost, in steps: `cargo bench --bench calls`.
//!
//! Each figure is the least of many tries, made in turn, which sets other programs' load aside. The
//! last three calls are charged with what they add to the next step, which may have to list pairs.

use std::hint::black_box;
use std::time::Instant;

use diskflip::{Backend, Controls, Frame, Resources, Result, Settings, Simulation};

/// Enough that some of them list pairs.
const STEPS: u64 = 100;
const CALLS: [&str; 7] =
    ["frame", "control", "observe", "set_frame", "reconfigure", "remove", "add"];

fn main() -> Result<()> {
    println!("preset, disks, step in ns a disk, then in steps: {}", CALLS.join(", "));
    for preset in ["hard-disks", "abp-dilute"] {
        for (disks, tries) in [(1000, 300), (20_000, 60)] {
            let (step, calls) = time(preset, disks, tries)?;
            let calls = calls.map(|seconds| format!("{:.2}", seconds / step)).join(", ");
            println!("{preset}, {disks}, {:.1}, {calls}", 1e9 * step / disks as f64);
        }
    }
    Ok(())
}

/// Seconds for a step, and for each call.
fn time(preset: &str, disks: usize, tries: usize) -> Result<(f64, [f64; CALLS.len()])> {
    let (mut settings, mut resources) = (Settings::preset(preset)?, Resources::default());
    (settings.system.n, resources.threads, resources.backend) = (Some(disks), 1, Backend::Cpu);
    let mut plain = Simulation::with_resources(&settings, &resources)?;
    let mut driven = Simulation::with_resources(&settings, &resources)?;
    plain.advance(500)?;
    driven.advance(500)?;
    let mut controls = Controls::default();
    controls.force = vec![[0.01, 0.0]; disks];
    (controls.speed, controls.angular_velocity) = (vec![0.01; disks], vec![0.01; disks]);

    let mut left = [0.0; 2];
    let mut least = [f64::INFINITY; 1 + CALLS.len()];
    for _ in 0..tries {
        driven.advance(10)?;
        let mut frame = driven.frame()?;
        frame.headings.reverse();
        settings.dt = settings.dt.next_up();
        let id = plain.ids()?[disks / 2];
        for (call, least) in least.iter_mut().enumerate() {
            let mut newcomer = Frame::default();
            if CALLS.get(call) == Some(&"add") {
                // A little off the place that has just been left, so that others may have to make room.
                (newcomer.positions, newcomer.types) = (vec![left], vec![0]);
            } else if CALLS.get(call) == Some(&"remove") {
                left = plain.frame()?.positions[disks / 2].map(|x| x + 0.05);
            }
            let clock = Instant::now();
            match call {
                0 => driven.frame().map(|frame| drop(black_box(frame))),
                1 => driven.control(&controls),
                2 => driven.observe().map(|seen| _ = black_box(seen)),
                3 => driven.set_frame(&frame),
                4 => plain.reconfigure(&settings).and_then(|()| plain.advance(1)),
                5 => plain.remove(&[id]).and_then(|()| plain.advance(1)),
                6 => plain.add(&newcomer).and_then(|_| plain.advance(1)),
                _ => plain.advance(STEPS),
            }?;
            *least = least.min(clock.elapsed().as_secs_f64());
        }
    }
    let [calls @ .., steps] = least;
    let mut calls = calls;
    let step = steps / STEPS as f64;
    calls[4..].iter_mut().for_each(|seconds| *seconds -= step);
    Ok((step, calls))
}
