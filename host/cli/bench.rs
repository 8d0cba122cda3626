//! `diskflip bench`

use std::path::PathBuf;

use super::console::say;
use super::input::parse_positive;
use super::options::{Hardware, SettingsSource};
use crate::bench::{self, Plan, Report};
use crate::config::parse_count;
use crate::limits::MAX_DISKS;
use crate::{Error, Result};

/// The share of the time that goes to the all-pairs sum, when steps are timed too.
const ALL_PAIRS_SHARE: f64 = 0.15;
const DEFAULT_SIZES: &str = "2^10..2^20";

/// Time a step, stage by stage, against the number of disks; and the all-pairs sum alone
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, mut_args = reword)]
pub(super) struct Arguments {
    /// Numbers of disks, such as 5000,2^16; A..B doubles from A up to B [default: 2^10..2^20]
    #[arg(long, value_name = "LIST", value_parser = parse_sizes, conflicts_with = "n")]
    sizes: Option<Sizes>,
    /// Steps before the timing starts. A size with no time for them starts from copies of a
    /// smaller one that has had them
    #[arg(long, value_name = "S", default_value = "10000", value_parser = parse_count)]
    warm_up: u64,
    /// About how long it may all take; sizes that do not fit are skipped
    #[arg(long, default_value = "60", value_parser = parse_positive)]
    seconds: f64,
    /// Time only one part
    #[arg(long, value_enum, value_name = "PART")]
    only: Option<Part>,
    /// Time whole steps only; telling the stages apart makes a GPU wait after each
    #[arg(long)]
    no_stages: bool,
    /// The folder for the tables and plots, bench-*.csv and bench-*.png, which replace earlier ones
    #[arg(long, value_name = "DIR", default_value = "bench")]
    out: PathBuf,
    #[command(flatten)]
    settings: SettingsSource,
    #[command(flatten)]
    hardware: Hardware,
}

const AFTER_HELP: &str = "\
Without a settings file or a preset, it times the preset hard-disks.

Examples:
  diskflip bench
  diskflip bench --preset c2 --set force.law=short --threads 1 --only steps
  diskflip bench --preset abp-dense -n 10000 --warm-up 9000 --steps 1000";

/// Two of the shared options mean something else here.
fn reword(option: clap::Arg) -> clap::Arg {
    match option.get_id().as_str() {
        "n" => option.help("One number of disks, in place of --sizes"),
        "steps" => option.help("The steps to time [default: as many as there is time for]"),
        _ => option,
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Whole steps, with the given settings
    Steps,
    /// The all-pairs sum: scalar, vector, and on a GPU both tilings
    AllPairs,
    /// In place of both: how much of a run --threads (by default 64) could share. It times one
    /// thread, takes the whole warm-up, and ignores --seconds
    Sharing,
}

/// Ascending, without repeats.
#[derive(Clone)]
struct Sizes(Vec<usize>);

fn parse_size(text: &str) -> Result<usize, String> {
    let size = match text.trim().strip_prefix("2^") {
        Some(power) => 1 << parse_count(power)?.min(63),
        None => parse_count(text.trim())?,
    };
    let fits = (1..=MAX_DISKS as u64).contains(&size);
    fits.then_some(size as usize).ok_or_else(|| format!("{text} is not from 1 to {MAX_DISKS}"))
}

fn parse_sizes(text: &str) -> Result<Sizes, String> {
    let mut sizes = Vec::new();
    for item in text.split(',') {
        let (first, last) = item.split_once("..").unwrap_or((item, item));
        let (first, last) = (parse_size(first)?, parse_size(last)?);
        if first > last {
            return Err(format!("{item} must go from the smaller to the larger"));
        }
        sizes.extend(std::iter::successors(Some(first), |n| Some(2 * n).filter(|&n| n <= last)));
    }
    sizes.sort_unstable();
    sizes.dedup();
    Ok(Sizes(sizes))
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let source = self.settings.or_preset("hard-disks");
        let settings = source.load()?.resolved()?.as_numbers();
        if !settings.changes.is_empty() {
            return Err(Error::Input("bench times fixed settings: remove the [[change]]".into()));
        }
        let one_size = settings.system.n.filter(|_| source.sets("system.n"));
        let asked = self.sizes.or(one_size.map(|n| Sizes(vec![n])));
        let from_file = settings.system.start.is_some();
        if from_file && asked.is_some() {
            return Err(Error::Input("--sizes and -n cannot resize a start file".into()));
        }
        if self.only == Some(Part::Sharing) && !from_file && asked.is_none() {
            return Err(Error::Input("--only sharing needs -n or --sizes".into()));
        }
        let steps = source.sets("steps").then_some(settings.steps);
        if steps == Some(0) {
            return Err(Error::Input("--steps must be at least 1".into()));
        }
        let Sizes(sizes) =
            asked.unwrap_or_else(|| parse_sizes(DEFAULT_SIZES).expect("it is valid"));
        let plan = Plan {
            settings,
            resources: self.hardware.resources(),
            sizes: if from_file { Vec::new() } else { sizes.clone() },
            warm_up: self.warm_up,
            steps,
            by_stage: !self.no_stages,
        };

        let mut report = Report::new(&self.out, super::print, say)?;
        if self.only == Some(Part::Sharing) {
            return bench::time_sharing(&plan, &self.out, &mut report);
        }
        let share = self.only.map_or(ALL_PAIRS_SHARE, |part| f64::from(part == Part::AllPairs));
        if share < 1.0 {
            bench::time_steps(&plan, (1.0 - share) * self.seconds, &mut report)?;
        }
        if share > 0.0 {
            bench::time_all_pairs(&plan, &sizes, share * self.seconds, &mut report)?;
        }
        if report.is_empty() {
            return Err(Error::Input(format!("no size fits into --seconds {}", self.seconds)));
        }
        say(&format!("the tables and plots are in {}", self.out.display()));
        Ok(())
    }
}
