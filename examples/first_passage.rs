//! Uses diskflip as a library, to measure something that the command line does not: how long a
//! Brownian disk takes to first get one diameter away from where it began, as the crowd thickens.
//!
//! Run it with `cargo run --release --example first_passage`.

use diskflip::{Settings, Simulation};

const DISTANCE: f64 = 1.0;
const STEPS_BETWEEN_LOOKS: u64 = 5;

fn main() -> diskflip::Result<()> {
    let mut settings = Settings::preset("hard-disks")?;
    settings.system.n = Some(500);
    let free = DISTANCE * DISTANCE / (4.0 * settings.species[0].diffusion);
    println!("packing  mean time (a lone disk takes {free})");
    for packing in [0.01, 0.2, 0.4, 0.6] {
        settings.system.packing_fraction = Some(packing);
        println!("{packing:<9}{:.3}", mean_first_passage_time(&settings)?);
    }
    Ok(())
}

fn mean_first_passage_time(settings: &Settings) -> diskflip::Result<f64> {
    let mut simulation = Simulation::new(settings)?;
    let start = simulation.frame()?;
    let mut inside: Vec<usize> = (0..start.len()).collect();
    let mut total_time = 0.0;
    while !inside.is_empty() {
        simulation.advance(STEPS_BETWEEN_LOOKS)?;
        let now = simulation.frame()?;
        let has_left = |&mut disk: &mut usize| {
            let ([x0, y0], [x, y]) = (start.unwrapped(disk), now.unwrapped(disk));
            (x - x0).hypot(y - y0) >= DISTANCE
        };
        total_time += now.time * inside.extract_if(.., has_left).count() as f64;
    }
    Ok(total_time / start.len() as f64)
}
