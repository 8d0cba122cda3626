//! Measuring a stream of frames.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::analysis::correlation::Correlation;
use crate::analysis::msd::Displacements;
use crate::analysis::pairs::{Pairs, Rings};
use crate::analysis::paths::Paths;
use crate::analysis::profile::Profile;
use crate::analysis::rdf::{MOST_SPECIES, Rdf};
use crate::analysis::structure_factor::StructureFactor;
use crate::analysis::twins::{TWINS_NOTE, part_twins};
use crate::analysis::{Particles, Structure, disk_area};
use crate::text::short;
use crate::{Error, Frame, Result};

/// The width of a bin of the local packing fraction.
const PACKING_BIN: f64 = 0.01;
/// Overlapping disks can pack without limit; the last bin takes them.
const PACKING_BINS: usize = 400;
const MOST_RINGS: usize = 100_000;

/// Choices that the user may make; `None` leaves them to the first frame.
#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub cluster_distance: f64,
    pub r_max: Option<f64>,
    pub bins: Option<usize>,
    pub k_max: Option<f64>,
    pub k: Option<f64>,
    /// Whether the frames are known to be of a sheared box.
    pub is_sheared: bool,
}

/// Takes frames one at a time.
pub(crate) struct Analysis {
    paths: Paths,
    has_shrunk: bool,
    frames_with_twins: usize,
    findings: Findings,
}

/// All that has been measured.
pub(crate) struct Findings {
    pub(super) options: Options,
    /// Of g(r) and the two correlations.
    pub(super) rings: Rings,
    pub(super) rdf: Rdf,
    pub(super) bond_order: Correlation,
    pub(super) velocity: Correlation,
    pub(super) structure_factor: StructureFactor,
    pub(super) profile: Profile,
    /// The wave number of the scattering function.
    pub(super) k: f64,
    pub(super) displacements: Displacements,
    /// Each frame's step, time and structure.
    pub(super) series: Vec<(u64, f64, Structure)>,
    /// Over all frames: the number of disks in each bin of local packing.
    packing: Vec<u64>,
    /// Over all frames: the number of clusters of each size.
    cluster_sizes: BTreeMap<u32, u64>,
    pub(super) last: Frame,
    pub(super) particles: Particles,
    pub notes: Vec<String>,
}

fn half_box(frame: &Frame) -> f64 {
    frame.box_size[0].min(frame.box_size[1]) / 2.0
}

/// Each disk's surroundings and ψ6. Twins are looked for only if there is no mesh with them.
fn measure(
    frame: &Frame,
    Options { cluster_distance, .. }: Options,
    frames_with_twins: &mut usize,
) -> Result<(Particles, Vec<[f64; 2]>)> {
    Particles::measure_with_phases(frame, cluster_distance).or_else(|error| {
        let mut parted = frame.clone();
        if !part_twins(&mut parted, cluster_distance) {
            return Err(error);
        }
        *frames_with_twins += 1;
        Particles::measure_with_phases(&parted, cluster_distance)
    })
}

impl Analysis {
    pub fn begin(first: Frame, options: Options) -> Result<Self> {
        let mut frames_with_twins = 0;
        let (particles, psi6) = measure(&first, options, &mut frames_with_twins)?;
        let diameter = typical_diameter(&first);
        if let Some(r_max) = options.r_max.filter(|&r_max| r_max > half_box(&first)) {
            let half_box = short(half_box(&first));
            return Err(Error::Input(format!(
                "--r-max {r_max} is more than half the box, {half_box}"
            )));
        }
        let range = options.r_max.unwrap_or(half_box(&first).min(8.0 * diameter));
        // By default a bin begins at contact, where g(r) jumps.
        let width = options.bins.map_or(diameter / 50.0, |bins| range / bins as f64);
        let width = width.clamp(range / MOST_RINGS as f64, range);
        let k_max = options.k_max.unwrap_or(15.0 / diameter);
        let findings = Findings {
            options,
            rings: Rings { count: (range / width + 1e-6) as usize, width },
            rdf: Rdf::default(),
            bond_order: Correlation::default(),
            velocity: Correlation::default(),
            structure_factor: StructureFactor::new(first.box_size, k_max),
            profile: Profile::new(first.box_size, diameter),
            k: options.k.unwrap_or(TAU / diameter),
            displacements: Displacements::default(),
            series: Vec::new(),
            packing: Vec::new(),
            cluster_sizes: BTreeMap::new(),
            last: first,
            particles,
            notes: Vec::new(),
        };
        let mut analysis =
            Self { paths: Paths::default(), has_shrunk: false, frames_with_twins, findings };
        analysis.paths.is_sheared = options.is_sheared;
        analysis.count_last(&psi6);
        Ok(analysis)
    }

    pub fn add(&mut self, frame: Frame) -> Result<()> {
        let (found, half_box) = (&mut self.findings, half_box(&frame));
        let fitting = (half_box * (1.0 + 1e-6) / found.rings.width) as usize;
        if fitting < found.rings.count {
            if found.options.r_max.is_some() || fitting == 0 {
                let half_box = short(half_box);
                let advice = format!(
                    "the box shrinks, and by step {} holds distances only up to {half_box}: lower \
                     --r-max, or leave it out to follow the smallest box",
                    frame.step
                );
                return Err(Error::Input(advice));
            }
            (found.rings.count, self.has_shrunk) = (fitting, true);
        }
        let psi6;
        (found.particles, psi6) = measure(&frame, found.options, &mut self.frames_with_twins)?;
        found.last = frame;
        self.count_last(&psi6);
        Ok(())
    }

    fn count_last(&mut self, psi6: &[[f64; 2]]) {
        let found = &mut self.findings;
        let (frame, pairs) = (&found.last, Pairs::new(&found.last, found.rings));
        found.rdf.add(frame, &pairs);
        found.bond_order.add(&pairs, psi6);
        if let Some(moves) = self.paths.add(frame) {
            found.velocity.add(&pairs, &moves);
        }
        drop(pairs);
        found.structure_factor.add(frame);
        found.profile.add(frame);
        found.series.push((frame.step, frame.time, found.particles.structure));
        for size in found.particles.cluster_sizes() {
            *found.cluster_sizes.entry(size).or_default() += 1;
        }
        let areas = found.particles.voronoi_area.iter().enumerate();
        for (disk, area) in areas.filter(|(_, area)| !area.is_nan()) {
            let bin =
                ((disk_area(frame, disk) / area / PACKING_BIN) as usize).min(PACKING_BINS - 1);
            found.packing.resize(found.packing.len().max(bin + 2), 0);
            found.packing[bin] += 1;
        }
    }

    pub fn finish(self) -> Findings {
        let mut found = self.findings;
        found.displacements = Displacements::measure(self.paths, found.k, &mut found.notes);
        if !found.rdf.has_partials() {
            let note = format!("g(r) is not split by species, as there are over {MOST_SPECIES}");
            found.notes.push(note);
        }
        if let count @ 1.. = self.frames_with_twins {
            found.notes.push(format!("in {count} of {} frames, {TWINS_NOTE}", found.series.len()));
        }
        if found.is_uneven() {
            found.notes.push(
                "the frames are unevenly spaced. In averages.csv a row weighs by the time that it \
                 covers, but in g(r), S(k) and the other tables each frame counts once"
                    .to_owned(),
            );
        }
        if self.has_shrunk {
            let range = short(found.rings.range());
            found.notes.push(format!("the box shrinks, so g(r) ends at {range}"));
        }
        let has_walls = !found.last.walls.is_empty();
        if has_walls {
            found.notes.push(
                "the packing fraction and g(r) are of the area that the walls leave free, but the \
                 profiles are of whole slabs, and S(k) includes the shape of that area"
                    .to_owned(),
            );
        }
        let edge = if has_walls { "a wall" } else { "a closed side" };
        if let border @ 1.. = found.particles.psi6.iter().filter(|psi6| psi6.is_nan()).count() {
            found.notes.push(format!(
                "ψ6, defects and Voronoi areas leave out the disks at {edge}: {border} of \
                 the last frame's {}",
                found.last.len()
            ));
        }
        found
    }
}

impl Findings {
    /// Whether one interval between frames is over twice another. The last may just come early.
    fn is_uneven(&self) -> bool {
        let gaps = || self.series.array_windows().map(|[a, b]| b.1 - a.1).filter(|&gap| gap > 0.0);
        gaps().fold(0.0, f64::max) > 2.001 * gaps().rev().skip(1).fold(f64::INFINITY, f64::min)
    }

    /// The probability density of the local packing fraction.
    pub(super) fn packing_density(&self) -> impl Iterator<Item = [f64; 2]> {
        let total = self.packing.iter().sum::<u64>() as f64 * PACKING_BIN;
        let bins = self.packing.iter().enumerate();
        bins.map(move |(bin, &disks)| [(bin as f64 + 0.5) * PACKING_BIN, disks as f64 / total])
    }

    /// Each size of cluster, with its mean number in a frame.
    pub(super) fn clusters_per_frame(&self) -> impl Iterator<Item = [f64; 2]> {
        let frames = self.series.len() as f64;
        self.cluster_sizes.iter().map(move |(&size, &count)| [size as f64, count as f64 / frames])
    }

    pub(super) fn scattering(&self) -> impl Iterator<Item = [f64; 2]> {
        self.displacements.lags.iter().map(|lag| [lag.time, lag.scattering])
    }
}

/// The diameter of the commonest species; of the first, if several are as common.
fn typical_diameter(frame: &Frame) -> f64 {
    let mut counts = vec![0_usize; frame.kinds.len()];
    frame.types.iter().for_each(|&kind| counts[kind as usize] += 1);
    let commonest = frame.kinds.iter().zip(counts).rev().max_by_key(|&(_, count)| count);
    commonest.map_or(1.0, |(kind, _)| kind.diameter)
}
