//! `diskflip render`

use std::path::PathBuf;

use super::console::say;
use super::input::{Input, parse_positive, within};
use crate::analysis::twins::{TWINS_NOTE, part_twins};
use crate::formats::names;
use crate::render::{Animation, Coloring, Drawing, Picture, Style};
use crate::run;
use crate::{Error, Resources, Result};

/// Draw a frame as PNG or SVG, or all frames as an animated GIF
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  diskflip render c2 -o c2.png --color psi6 --mesh\n  \
    diskflip render c2 -o c2.gif --every 2 --size 600")]
pub(super) struct Arguments {
    /// The picture to write; its ending chooses the format
    #[arg(long, short, value_name = "X.png|X.svg|X.gif", value_hint = clap::ValueHint::FilePath)]
    out: PathBuf,
    /// What the colours show
    #[arg(long, alias = "colour", value_enum, default_value_t, ignore_case = true)]
    color: Coloring,
    /// Draw the Delaunay edges
    #[arg(long)]
    mesh: bool,
    /// Pixels along the longer side of the box [default: 900 to 2400, by the number of disks]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(16..=12_000))]
    size: Option<u32>,
    /// Which frame a PNG or SVG shows, from 0; negative counts from the end [default: the last]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    frame: Option<i64>,
    /// Frames per second of a GIF [default: 10]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    fps: Option<f64>,
    #[command(flatten)]
    input: Input,
}

/// Browsers slow down any GIF that asks for more than 50 frames a second.
fn parse_rate(text: &str) -> Result<f64, String> {
    let rate = parse_positive(text).ok().filter(|rate| (0.01..=50.0).contains(rate));
    rate.ok_or_else(|| "must be a number from 0.01 to 50".to_owned())
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        let animated = self.check()?;
        let mut style = Style {
            coloring: self.color,
            mesh: self.mesh,
            pixels: self.size,
            cluster_distance: self.input.cluster_distance()?,
            corrected: Vec::new(),
        };
        if self.color == Coloring::Overlaps {
            let simulation = run::open_checkpoint(&self.input.paths[0], &Resources::default())?;
            style.corrected = simulation.corrected()?;
            return Picture::new(&simulation.frame()?, &style)?.save(&self.out);
        }
        let mut trajectory = self.input.open(if animated || self.frame.is_some() {
            [names::TRAJECTORY, names::FINAL_STATE]
        } else {
            [names::FINAL_STATE, names::TRAJECTORY]
        })?;
        trajectory.ignore_motion();
        let needs_mesh = style.mesh || !matches!(self.color, Coloring::Species | Coloring::Heading);
        let mut has_twins = false;
        let mut parted = |mut frame| {
            has_twins |= needs_mesh && part_twins(&mut frame, style.cluster_distance);
            frame
        };
        if animated {
            let mut animation = Animation::new(&self.out, self.fps.unwrap_or(10.0));
            let add = |frame| animation.add(Picture::new(&parted(frame), &style)?);
            self.input.stream(&mut trajectory, self.input.skip.unwrap_or(0), add)?;
            animation.finish()?;
        } else {
            let frame = parted(trajectory.select(self.frame.unwrap_or(-1))?);
            trajectory.take_notices().iter().for_each(|note| say(note));
            let picture = Picture::new(&frame, &style);
            picture.map_err(|error| within(trajectory.place(), error))?.save(&self.out)?;
        }
        if has_twins {
            say(TWINS_NOTE);
        }
        if self.color == Coloring::Heading && !trajectory.has_headings() {
            say(&format!("warning: {}: it gives no headings, so all are 0", trajectory.place()));
        }
        Ok(())
    }

    /// Refuses options that do not go together, and says whether the output is an animation.
    fn check(&self) -> Result<bool> {
        let ending = self.out.extension().unwrap_or_default().to_ascii_lowercase();
        let (animated, overlaps) = (ending == "gif", self.color == Coloring::Overlaps);
        let picks_frames = self.input.skip.or(self.input.every).is_some() || self.fps.is_some();
        let folder = self.out.parent().filter(|folder| !folder.as_os_str().is_empty());
        let fault = if !animated && ending != "png" && ending != "svg" {
            "the name must end in .png, .svg or .gif"
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            "its folder does not exist"
        } else if animated && self.frame.is_some() {
            "--frame is for a PNG or SVG; choose a GIF's frames with --skip and --every"
        } else if !animated && picks_frames {
            "--skip, --every and --fps are for a GIF; choose one frame with --frame"
        } else if overlaps && !matches!(&self.input.paths[..], [only] if only.is_dir()) {
            "--color overlaps needs a run's folder, whose checkpoint records the corrected disks"
        } else if overlaps && (animated || self.frame.is_some()) {
            "--color overlaps can show only the checkpoint's step, as a PNG or SVG with no --frame"
        } else if overlaps && self.input.changes_frames() {
            "--color overlaps shows the run as it is, so it takes no --diameter, --periodic or --dt"
        } else {
            return Ok(animated);
        };
        Err(Error::Input(format!("cannot draw {}: {fault}", self.out.display())))
    }
}
