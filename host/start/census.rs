//! How many disks each species has, and how large they are.

use std::f64::consts::FRAC_PI_4;

use crate::config::Species;
use crate::{Kind, Settings};

/// The disks of one species.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    pub species: &'a Species,
    pub count: usize,
    pub smallest: f64,
    pub largest: f64,
    pub area: f64,
}

/// A group for each species, in order.
pub(super) struct Census<'a> {
    pub groups: Vec<Group<'a>>,
}

/// The types of `disks` disks, species by species, for counts that have been checked. Those that no
/// count takes are shared out by largest remainders, so each species is within one of its exact share.
pub(super) fn types_by_shares(settings: &Settings, disks: usize) -> Vec<u16> {
    let (shares, shared) = (settings.shares(), (disks - settings.counted()) as f64);
    let total: f64 = shares.iter().sum();
    let exact = |(share, species): (&f64, &Species)| {
        species.count.map_or(share / total * shared, |count| count as f64)
    };
    let exact: Vec<f64> = shares.iter().zip(&settings.species).map(exact).collect();
    let mut counts: Vec<usize> = exact.iter().map(|&count| count as usize).collect();
    let mut order: Vec<usize> = (0..counts.len()).collect();
    order.sort_by(|&a, &b| exact[b].fract().total_cmp(&exact[a].fract()));
    let left = disks - counts.iter().sum::<usize>();
    for &species in order.iter().take(left) {
        counts[species] += 1;
    }
    let runs = counts.into_iter().zip(0..=u16::MAX);
    runs.flat_map(|(count, kind)| std::iter::repeat_n(kind, count)).collect()
}

impl<'a> Census<'a> {
    /// `diameters` is empty if each disk has its species' own.
    pub fn of(settings: &'a Settings, types: &[u16], diameters: &[f64]) -> Self {
        let empty =
            |species| Group { species, count: 0, smallest: f64::MAX, largest: 0.0, area: 0.0 };
        let mut groups: Vec<_> = settings.species.iter().map(empty).collect();
        for &kind in types {
            groups[kind as usize].count += 1;
        }
        for (&kind, &diameter) in types.iter().zip(diameters) {
            let group = &mut groups[kind as usize];
            group.smallest = group.smallest.min(diameter);
            group.largest = group.largest.max(diameter);
            group.area += FRAC_PI_4 * diameter * diameter;
        }
        for group in groups.iter_mut().filter(|_| diameters.is_empty()) {
            let diameter = group.species.diameter;
            (group.smallest, group.largest) = (diameter, diameter);
            group.area = group.count as f64 * FRAC_PI_4 * diameter * diameter;
        }
        Self { groups }
    }

    /// The groups that have any disks.
    pub fn present(&self) -> impl Iterator<Item = &Group<'a>> + Clone {
        self.groups.iter().filter(|group| group.count > 0)
    }

    /// The area of all the disks.
    pub fn area(&self) -> f64 {
        self.present().map(|group| group.area).sum()
    }

    /// The box that the settings ask for, or else the settings that would.
    pub fn requested_box(&self, settings: &Settings) -> Result<[f64; 2], &'static str> {
        let system = &settings.system;
        if !settings.walls.is_empty() {
            return system.box_size.ok_or("with a [[wall]] system.box");
        }
        let square = |packing: f64| [(self.area() / packing).sqrt(); 2];
        (system.box_size.or(system.packing_fraction.map(square)))
            .ok_or("system.box or system.packing_fraction")
    }

    pub fn kinds(&self) -> Vec<Kind> {
        self.groups.iter().map(|of| Kind::new(&of.species.name, of.species.diameter)).collect()
    }
}
