//! The radial distribution function, overall and by pair of species.

use std::f64::consts::PI;

use super::rows::Rows;
use crate::Frame;

/// With more species than this, only the overall g(r) is kept.
pub(crate) const MOST_SPECIES: usize = 16;

/// Averages g(r) over frames. An ideal gas gives 1 − 1/N, as it does in freud.
pub(crate) struct Rdf {
    bin_width: f64,
    overall: Mean,
    /// The species met so far; frames need not list the same ones.
    names: Vec<String>,
    /// For species a ≤ b, at `pair_index(a, b)`.
    partial: Vec<Mean>,
}

/// A sum over frames of pair counts over their mean density.
#[derive(Clone)]
struct Mean {
    sums: Vec<f64>,
    frames: u64,
}

impl Mean {
    fn add(&mut self, counts: impl Iterator<Item = u64>, pairs_per_area: f64) {
        self.sums.iter_mut().zip(counts).for_each(|(sum, n)| *sum += n as f64 / pairs_per_area);
        self.frames += 1;
    }
}

fn pair_index(a: usize, b: usize) -> usize {
    a.max(b) * (a.max(b) + 1) / 2 + a.min(b)
}

impl Rdf {
    pub fn new(bins: usize, bin_width: f64) -> Self {
        let overall = Mean { sums: vec![0.0; bins], frames: 0 };
        Self { bin_width, overall, names: Vec::new(), partial: Vec::new() }
    }

    /// The outer edge of the last bin.
    pub fn range(&self) -> f64 {
        self.bin_width * self.overall.sums.len() as f64
    }

    pub fn add(&mut self, frame: &Frame) {
        let species = self.number_species(frame);
        let of_disk: Vec<u8> = frame.types.iter().map(|&kind| species[kind as usize]).collect();
        let count = if self.has_partials() { self.names.len() } else { 1 };
        let bins = self.overall.sums.len();

        // The spare bin takes pairs at exactly the range.
        let mut pairs = vec![vec![0_u64; bins + 1]; count * count];
        let (range, per_length) = (self.range(), self.bin_width.recip());
        let rows = Rows::new(frame.box_size, &super::fixed_points(frame), range / 2.0);
        for (i, at) in rows.sites() {
            let from_i = &mut pairs[of_disk[i] as usize * count..];
            rows.around(at, range, |j, square| {
                from_i[of_disk[j] as usize][(square.sqrt() * per_length) as usize] +=
                    u64::from(i != j);
            });
        }

        let area = frame.box_size[0] * frame.box_size[1];
        let all = (0..bins).map(|bin| pairs.iter().map(|pair| pair[bin]).sum());
        self.overall.add(all, (frame.len() as f64).powi(2) / area);
        if self.has_partials() {
            self.partial.resize(pair_index(0, count), Mean { sums: vec![0.0; bins], frames: 0 });
            let mut disks = vec![0.0; count];
            for &species in &of_disk {
                disks[species as usize] += 1.0;
            }
            for (a, b) in species_pairs(count).filter(|&(a, b)| disks[a] * disks[b] > 0.0) {
                let counts = pairs[a * count + b].iter().copied();
                self.partial[pair_index(a, b)].add(counts, disks[a] * disks[b] / area);
            }
        }
    }

    /// Each of the frame's kinds as an index into `names`, or all 0 once there are too many.
    fn number_species(&mut self, frame: &Frame) -> Vec<u8> {
        let mut numbers = Vec::new();
        for kind in &frame.kinds {
            let known = self.names.iter().position(|name| *name == kind.name);
            numbers.push(known.unwrap_or(self.names.len()) as u8);
            if known.is_none() && self.has_partials() {
                self.names.push(kind.name.clone());
            }
        }
        if self.has_partials() { numbers } else { vec![0; frame.kinds.len()] }
    }

    pub fn has_partials(&self) -> bool {
        self.names.len() <= MOST_SPECIES
    }

    /// The middles of the bins.
    pub fn radii(&self) -> Vec<f64> {
        (0..self.overall.sums.len()).map(|bin| (bin as f64 + 0.5) * self.bin_width).collect()
    }

    pub fn overall(&self) -> Vec<f64> {
        self.normalized(&self.overall)
    }

    /// g(r) of each pair of species; NaN if one of them has no disks.
    pub fn partials(&self) -> Vec<([&str; 2], Vec<f64>)> {
        let pairs = species_pairs(if self.has_partials() { self.names.len() } else { 0 });
        let names = |a: usize, b: usize| [self.names[a].as_str(), self.names[b].as_str()];
        pairs
            .map(|(a, b)| (names(a, b), self.normalized(&self.partial[pair_index(a, b)])))
            .collect()
    }

    fn normalized(&self, mean: &Mean) -> Vec<f64> {
        let ring = |r: f64| 2.0 * PI * r * self.bin_width;
        mean.sums
            .iter()
            .zip(self.radii())
            .map(|(sum, r)| sum / mean.frames as f64 / ring(r))
            .collect()
    }
}

fn species_pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a..count).map(move |b| (a, b)))
}
