//! The benchmark's tables, CSV files and plots. Each grows by the row, so stopping loses nothing.

use std::fmt::Write;
use std::path::Path;

use super::all_pairs::SumTiming;
use super::steps::StepTiming;
use crate::render::Drawing;
use crate::render::plot::{Mark, Plot};
use crate::{Error, Result};
use diskflip_kernels::executor::Stage;

/// Collects the results.
pub(crate) struct Report<'a> {
    folder: &'a Path,
    print: fn(String) -> Result<()>,
    say: fn(&str),
    notes: Vec<String>,
    steps: Vec<StepTiming>,
    sums: Vec<SumTiming>,
}

impl<'a> Report<'a> {
    /// The tables go to `print`, and notes to `say`.
    pub fn new(folder: &'a Path, print: fn(String) -> Result<()>, say: fn(&str)) -> Result<Self> {
        std::fs::create_dir_all(folder).map_err(Error::writing(folder))?;
        Ok(Self { folder, print, say, notes: Vec::new(), steps: Vec::new(), sums: Vec::new() })
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty() && self.sums.is_empty()
    }

    /// Says a thing once, however many sizes give rise to it.
    pub(super) fn note(&mut self, text: &str) {
        if !self.notes.iter().any(|said| said == text) {
            (self.say)(text);
            self.notes.push(text.to_owned());
        }
    }

    pub(super) fn print(&self, lines: &str) -> Result<()> {
        (self.print)(format!("{lines}\n"))
    }

    pub(super) fn add_step(&mut self, timing: StepTiming) -> Result<()> {
        if self.steps.is_empty() {
            (self.print)(step_heading(&timing))?;
        }
        (self.print)(step_line(&timing))?;
        self.steps.push(timing);
        self.write("bench-steps.csv", &steps_csv(&self.steps))?;
        stages_plot(&self.steps).save(&self.folder.join("bench-steps.png"))?;
        rounds_plot(&self.steps).save(&self.folder.join("bench-rounds.png"))
    }

    pub(super) fn add_sum(&mut self, timing: SumTiming) -> Result<()> {
        if self.sums.is_empty() {
            let gap = if self.steps.is_empty() { "" } else { "\n" };
            (self.print)(format!(
                "{gap}The all-pairs sum alone\n kernel         N  repeats     ms/sum  G pairs/s\n"
            ))?;
        }
        let SumTiming { kernel, n, repeats, median, .. } = timing;
        let (milliseconds, rate) = (1e3 * median, timing.pairs_per_second() / 1e9);
        (self.print)(format!(
            "{kernel:>7} {n:>9} {repeats:>8} {milliseconds:>10.3} {rate:>10.2}\n"
        ))?;
        self.sums.push(timing);
        self.write("bench-all-pairs.csv", &sums_csv(&self.sums))?;
        sums_plot(&self.sums).save(&self.folder.join("bench-all-pairs.png"))
    }

    fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = self.folder.join(name);
        std::fs::write(&path, text).map_err(Error::writing(&path))
    }
}

/// Appends each item, as `cell` shows it.
fn cells<T>(items: impl IntoIterator<Item = T>, cell: impl Fn(T) -> String) -> String {
    items.into_iter().map(cell).collect()
}

fn nanoseconds_per_disk(timing: &StepTiming, seconds: f64) -> f64 {
    1e9 * seconds / timing.n as f64
}

fn step_heading(first: &StepTiming) -> String {
    let (backend, threads) = (first.hardware.0.name(), first.hardware.1);
    let names = Stage::NAMES.into_iter().filter(|_| first.stages.is_some());
    let stages = cells(names, |name| format!(" {name:>0$}", name.len().max(7)));
    let over = "ns per disk and step";
    format!(
        "Time per step (back end: {backend}, threads: {threads}); * marks a start from copies of a smaller state\n\
         {:47}{:>16}  {over}\n        N  set-up/s  warm-up    steps    ms/step  overlap   flip     total{stages}\n",
        "", "rounds per step",
    )
}

fn step_line(timing: &StepTiming) -> String {
    let StepTiming { n, setup, warm_up, steps, step, overlap_rounds, flip_rounds, .. } = *timing;
    let stages = cells(timing.stages.into_iter().flatten().zip(Stage::NAMES), |(seconds, name)| {
        format!(" {:>1$.1}", nanoseconds_per_disk(timing, seconds), name.len().max(7))
    });
    let mark = if timing.copied_from.is_some() { '*' } else { ' ' };
    let (milliseconds, total) = (1e3 * step, nanoseconds_per_disk(timing, step));
    format!(
        "{n:>9} {setup:>9.3} {warm_up:>8}{mark} {steps:>7} {milliseconds:>10.4} \
         {overlap_rounds:>8.2} {flip_rounds:>6.2} {total:>9.1}{stages}\n"
    )
}

fn steps_csv(timings: &[StepTiming]) -> String {
    let mut text = format!(
        "n,backend,threads,setup_seconds,warm_up_steps,copied_from,steps,step_seconds{},\
         overlap_rounds_per_step,flip_rounds_per_step,halved_steps\n",
        cells(Stage::NAMES, |name| format!(",{name}_seconds"))
    );
    for timing in timings {
        let StepTiming { n, hardware: (backend, threads), setup, warm_up, steps, step, .. } =
            *timing;
        let copied = cells(timing.copied_from, |n| n.to_string());
        let stages = match timing.stages {
            Some(stages) => cells(stages, |seconds| format!(",{seconds:.5e}")),
            None => ",".repeat(Stage::NAMES.len()),
        };
        let _ = writeln!(
            text,
            "{n},{},{threads},{setup:.5e},{warm_up},{copied},{steps},{step:.5e}{stages},{},{},{}",
            backend.name(),
            timing.overlap_rounds,
            timing.flip_rounds,
            timing.halved_steps,
        );
    }
    text
}

fn sums_csv(timings: &[SumTiming]) -> String {
    let rows = cells(timings, |timing| {
        let SumTiming { kernel, n, hardware: (backend, threads), repeats, median, best } = *timing;
        let (backend, rate) = (backend.name(), timing.pairs_per_second());
        format!("{kernel},{n},{backend},{threads},{repeats},{median:.5e},{best:.5e},{rate:.5e}\n")
    });
    format!("kernel,n,backend,threads,repeats,seconds,best_seconds,pairs_per_second\n{rows}")
}

fn stages_plot(timings: &[StepTiming]) -> Plot {
    let totals = timings.iter().map(|timing| [timing.n as f64, timing.step]);
    let mut plot = Plot::new("disks", "seconds per step").log_x().log_y();
    plot = plot.series("whole step", Mark::Joined, totals);
    for (stage, name) in Stage::NAMES.into_iter().enumerate() {
        // A stage that had nothing to do shows only the stopwatch's own cost.
        let points = timings.iter().filter_map(|timing| {
            let seconds = timing.stages?[stage];
            (seconds > 0.005 * timing.step).then_some([timing.n as f64, seconds])
        });
        if points.clone().next().is_some() {
            plot = plot.series(name, Mark::Joined, points);
        }
    }
    plot
}

fn rounds_plot(timings: &[StepTiming]) -> Plot {
    let points = |pick: fn(&StepTiming) -> f64| {
        timings.iter().map(move |timing| [timing.n as f64, pick(timing)])
    };
    Plot::new("disks", "rounds per step")
        .log_x()
        .series("overlap correction", Mark::Joined, points(|timing| timing.overlap_rounds))
        .series("edge flips", Mark::Joined, points(|timing| timing.flip_rounds))
}

fn sums_plot(timings: &[SumTiming]) -> Plot {
    let plot = Plot::new("disks", "seconds per all-pairs sum").log_x().log_y();
    timings.chunk_by(|a, b| a.kernel == b.kernel).fold(plot, |plot, timings| {
        let points = timings.iter().map(|timing| [timing.n as f64, timing.median]);
        plot.series(timings[0].kernel, Mark::Joined, points)
    })
}
