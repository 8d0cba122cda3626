//! How many disks there are, and how large. It does not depend on their order.

use diskflip_kernels::TUNING;
use diskflip_kernels::observe::ExactSum;
use diskflip_kernels::search::cells::LEVELS;

use crate::Settings;

/// In the user's units.
#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Census {
    /// Per species: its disks, and their least and greatest diameter. One with no disks has the sizes
    /// of one that has some, so that it changes nothing.
    pub counts: Vec<usize>,
    pub sizes: Vec<[f64; 2]>,
    /// Whether any disk has another diameter than its species.
    pub has_own_sizes: bool,
    pub mean_diameter: f64,
    /// Of all the disks.
    pub area: f64,
    /// Per level of cells: its largest diameter, or 0.
    pub levels: [f64; LEVELS],
}

impl Census {
    /// `diameters` may be empty. There must be a disk.
    pub fn new<T: Copy + Into<u32>>(settings: &Settings, types: &[T], diameters: &[f64]) -> Self {
        let (species, kinds) =
            (&settings.species, || types.iter().map(|&kind| kind.into() as usize));
        let mut counts = vec![0; species.len()];
        match &mut counts[..] {
            [only] => *only = types.len(),
            counts => kinds().for_each(|kind| counts[kind] += 1),
        }
        let has_own_sizes =
            kinds().zip(diameters).any(|(kind, &own)| own != species[kind].diameter);
        let mut sizes: Vec<_> = species.iter().map(|of| [of.diameter; 2]).collect();
        let all: Vec<(f64, usize)> = if has_own_sizes {
            sizes.fill([f64::INFINITY, 0.0]);
            for (kind, &own) in kinds().zip(diameters) {
                sizes[kind] = [sizes[kind][0].min(own), sizes[kind][1].max(own)];
            }
            diameters.iter().map(|&own| (own, 1)).collect()
        } else {
            species
                .iter()
                .map(|of| of.diameter)
                .zip(counts.iter().copied())
                .filter(|of| of.1 > 0)
                .collect()
        };
        let present = sizes[counts.iter().position(|&count| count > 0).unwrap_or(0)];
        sizes
            .iter_mut()
            .zip(&counts)
            .filter(|of| *of.1 == 0)
            .for_each(|(sizes, _)| *sizes = present);

        let widest = sizes.iter().fold(0.0, |widest, sizes| sizes[1].max(widest));
        let sum = |term: fn(f64) -> f64| {
            if !has_own_sizes {
                return all.iter().map(|&(size, count)| term(size) * count as f64).sum();
            }
            let (mut sum, per_widest) = (ExactSum::default(), 1.0 / widest);
            for &(size, _) in &all {
                sum.add(term(size * per_widest));
            }
            sum.value() * term(widest)
        };
        let mean_diameter = sum(|size| size) / types.len() as f64;
        let area = sum(|size| size * size) * std::f64::consts::FRAC_PI_4;
        let levels = levels(&all.iter().map(|of| of.0), mean_diameter, widest);
        Self { counts, sizes, has_own_sizes, mean_diameter, area, levels }
    }

    pub fn disks(&self) -> usize {
        self.counts.iter().sum()
    }

    pub fn smallest(&self) -> f64 {
        self.sizes.iter().fold(f64::INFINITY, |least, sizes| least.min(sizes[0]))
    }

    pub fn widest(&self) -> f64 {
        self.levels.into_iter().fold(0.0, f64::max)
    }

    /// Whether the same species have disks, with the same range of sizes.
    pub fn is_like(&self, other: &Self) -> bool {
        self.sizes == other.sizes
            && self.counts.iter().zip(&other.counts).all(|(a, b)| (*a > 0) == (*b > 0))
    }
}

fn levels(sizes: &(impl Iterator<Item = f64> + Clone), typical: f64, widest: f64) -> [f64; LEVELS] {
    let (mut levels, mut least) = ([0.0; LEVELS], typical);
    for (level, largest) in levels.iter_mut().enumerate() {
        let bound = TUNING.level_ratio * least;
        if widest <= bound || level == LEVELS - 1 {
            *largest = widest;
            break;
        }
        *largest = sizes.clone().filter(|&size| size <= bound).fold(0.0, f64::max);
        least = sizes.clone().filter(|&size| size > bound).fold(widest, f64::min);
    }
    levels
}
