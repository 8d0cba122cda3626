//! `diskflip analyze`

use std::path::PathBuf;

use super::console::say;
use super::input::{Input, parse_positive};
use crate::formats::names;
use crate::report::{self, Analysis, Log, Options, Origin, Subject};
use crate::run::Folder;
use crate::text::read_to_string;
use crate::{Error, Result};

/// Measure g(r), S(k), the MSD, order, clusters and means with errors, and write tables, plots and report.html
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  diskflip analyze c2 --skip 20\n  \
    diskflip analyze state.txt --columns x,y,type --box 80,60 --out state\n  \
    diskflip analyze tracks.csv --periodic false,false --diameter 11 --dt 0.04")]
pub(super) struct Arguments {
    /// Where to write [default: the run's folder, or NAME-analysis beside a file]
    #[arg(long, short, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The range of g(r) and the correlations [default: 8 diameters, or half the box]
    #[arg(long, value_name = "R", value_parser = parse_positive)]
    r_max: Option<f64>,
    /// The number of bins of g(r) [default: 50 to a diameter]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    bins: Option<u32>,
    /// The range of S(k) [default: 15 over the diameter]
    #[arg(long, value_name = "K", value_parser = parse_positive)]
    k_max: Option<f64>,
    /// The wave number of the self intermediate scattering function [default: 2π over the diameter]
    #[arg(long, value_name = "K", value_parser = parse_positive)]
    k: Option<f64>,
    /// The format of the plots
    #[arg(long, value_name = "FORMAT", default_value = "png", value_parser = ["png", "svg"])]
    plots: String,
    #[command(flatten)]
    input: Input,
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let mut trajectory = self.input.open([names::TRAJECTORY, names::FINAL_STATE])?;
        let out = self.out_folder(trajectory.files())?;
        let options = Options {
            cluster_distance: self.input.cluster_distance()?,
            r_max: self.r_max,
            bins: self.bins.map(|bins| bins as usize),
            k_max: self.k_max,
            k: self.k,
            is_sheared: trajectory.is_sheared(),
        };
        let mut origin = self.origin()?;
        // A run without a trajectory has only its last state, but all of its log to average.
        let rows = origin.log.as_ref().map_or(0, |log| log.column("step").len());
        let has_only_log = self.input.run_file(names::TRAJECTORY).is_none() && origin.skip < rows;
        let skip = if has_only_log { 0 } else { origin.skip as u64 };

        let (is_alone, mut analysis) = (trajectory.len() == 1, None::<Analysis>);
        let notes = self.input.stream(&mut trajectory, skip, |frame| {
            if let Some(analysis) = &mut analysis {
                return analysis.add(frame);
            }
            let is_one_spot = frame.positions.iter().all(|&at| at == frame.positions[0]);
            if is_alone && is_one_spot && frame.len() > 1 {
                let cause = "two disks have coincident centres, and no disk is anywhere else";
                return Err(Error::Input(cause.to_owned()));
            }
            analysis = Some(Analysis::begin(frame, options)?);
            // A folder that cannot be made should be known before the long part.
            std::fs::create_dir_all(&out).map_err(Error::writing(&out))
        })?;
        origin.has_headings = trajectory.has_headings();
        drop(trajectory);
        let mut subject = Subject::new(analysis.expect("a stream has a frame").finish(), origin);
        subject.found.notes.iter().for_each(|note| say(note));
        subject.found.notes.extend(notes);
        report::write(&subject, &out, &self.plots)?;
        if !self.input.quiet {
            say(&format!("wrote {}, with its tables and plots", out.join(report::PAGE).display()));
        }
        Ok(())
    }

    fn origin(&self) -> Result<Origin> {
        let (input, first) = (&self.input, &self.input.paths[0]);
        let path = first.canonicalize().unwrap_or_else(|_| first.clone());
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        Ok(Origin {
            title: match input.paths.len() {
                1 => name.into_owned(),
                count => format!("{name} and {} more", count - 1),
            },
            settings: input
                .run_file(names::CONFIG)
                .map(|path| read_to_string(&path))
                .transpose()?,
            log: input.run_file(names::LOG).map(|path| Log::read(&path)).transpose()?,
            skip: input.skip.unwrap_or(0) as usize,
            has_headings: false,
        })
    }

    fn out_folder(&self, inputs: &[PathBuf]) -> Result<PathBuf> {
        let beside = || {
            let first = &self.input.paths[0];
            let mut input = first.clone();
            if first.is_dir() {
                input = first
                    .canonicalize()
                    .ok()
                    .filter(|_| first.file_name().is_none())
                    .unwrap_or(input);
            } else {
                if first.extension().is_some_and(|ending| ending == "gz") {
                    input.set_extension("");
                }
                input.set_extension("");
            }
            let mut name = input.file_name().unwrap_or_default().to_owned();
            name.push("-analysis");
            input.with_file_name(name)
        };
        let out = self.out.clone().or(self.input.run().map(Into::into)).unwrap_or_else(beside);
        Folder::check(&out, true)?;
        let Ok(folder) = out.canonicalize() else { return Ok(out) };
        let outputs: Vec<_> = report::file_names().iter().map(|name| folder.join(name)).collect();
        let mut inputs = inputs.iter().filter_map(|input| input.canonicalize().ok());
        match inputs.find(|input| outputs.contains(input)) {
            None => Ok(out),
            Some(input) => Err(Error::Input(format!(
                "{} would be overwritten: choose another --out",
                input.display()
            ))),
        }
    }
}
