use std::vec;
use std::vec::Vec;

use super::{
    assert_near, between, input, launch, output, places, positions, radians, scattered, space, word,
};
use crate::constraints::Listing;
use crate::forces::laws::Short;
use crate::forces::{Align, AllPairs, Charge, GROUP, ListNeighbors, NearSum, Neighbors};
use crate::memory::PADDING;
use crate::search::Nearby;
use crate::search::cells::{Cells, Grid, LEVELS};
use crate::{Peak, Species, Traits};

/// Two groups and a few more.
const DISKS: usize = 37;
const CUTOFF: f64 = 2.5;
const REACH: f64 = 3.2;
const ALPHAS: [f64; 2] = [0.7, -0.4];

fn species_of(disk: usize) -> usize {
    usize::from(disk.is_multiple_of(3))
}

fn types() -> Vec<u32> {
    (0..DISKS).map(|disk| species_of(disk) as u32).collect()
}

/// The other disks within `reach` of one, each with the vector from it and its length.
fn near(places: &[[f64; 2]], disk: usize, reach: f64) -> Vec<(usize, [f64; 2], f64)> {
    let all = (0..places.len()).map(|other| (other, between(places[other], places[disk])));
    let measured = all.map(|(other, r)| (other, r, r[0].hypot(r[1])));
    measured.filter(|&(other, _, distance)| other != disk && distance < reach).collect()
}

/// Σ α r / |r|^power.
fn plain_field(places: &[[f64; 2]], disk: usize, reach: f64, power: i32) -> [f64; 2] {
    let sources = near(places, disk, reach);
    [0, 1].map(|axis| {
        sources.iter().map(|(k, r, size)| ALPHAS[species_of(*k)] * r[axis] / size.powi(power)).sum()
    })
}

/// Lists the neighbours from a single cell, and gives the width that they need.
fn with_lists(width: usize, tag_bits: u32, look: impl FnOnce(Neighbors)) -> usize {
    let (mut points, types) = (positions::<f32>(&places(DISKS)), types());
    points.extend([[0; 2]; PADDING]);
    let starts = [0, DISKS as u32];
    let grids = [Grid { cells: [1; 2], fold: [1; 2], first: 0, radius: 0.5 }; LEVELS];
    let cells = Cells { grids, levels: 1, starts: input(&starts), ..Cells::default() };
    let mut counts = vec![0; DISKS];
    let mut entries = vec![u32::MAX; DISKS.next_multiple_of(GROUP) * width];
    let neighbors =
        Neighbors { width, tag_bits, counts: output(&mut counts), entries: output(&mut entries) };
    let species = Species::<f32> {
        of_disk: input(&types),
        traits: crate::View::EMPTY,
        radii: crate::View::EMPTY,
    };
    let nearby = Nearby { cells, ..Nearby::default() };
    let listing = Listing {
        slack: 0.0,
        nearby,
        space: space(),
        species,
        anchors: input(&points),
        margin: 0.0,
    };
    let list = ListNeighbors { listing, reach: REACH as f32, neighbors };
    let needed = launch(&list, DISKS).peak(Peak::Width) as usize;
    look(neighbors);
    needed
}

#[test]
fn lists_that_are_too_narrow_say_what_they_need() {
    let places = places(DISKS);
    let longest = (0..DISKS).map(|disk| near(&places, disk, REACH).len()).max().unwrap();
    assert_eq!(with_lists(2, 0, |_| {}), longest);
}

#[test]
fn the_short_law_is_the_plain_sum_within_its_cutoff() {
    let (places, types) = (places(DISKS), types());
    let (positions, mut alphas) = (positions::<f64>(&places), vec![0.0; DISKS]);
    let traits = ALPHAS.map(|alpha| Traits { alpha, ..Traits::default() });
    let species =
        Species { of_disk: input(&types), traits: input(&traits), radii: crate::View::EMPTY };
    launch(&Charge { species, alphas: output(&mut alphas) }, DISKS);
    for (tag_bits, alphas, tagged) in [(0, &alphas[..], [0.0; 2]), (1, &[], ALPHAS)] {
        let mut fields = vec![[f64::NAN; 2]; DISKS];
        with_lists(20, tag_bits, |neighbors| {
            let sum = NearSum {
                stress_scale: 0.0,
                space: space(),
                neighbors,
                positions: input(&positions),
                alphas: input(alphas),
                tagged,
                species_count: 2,
                fields: output(&mut fields),
                cutoff: CUTOFF,
                law: Short,
            };
            launch(&sum, DISKS);
        });
        for disk in 0..DISKS {
            assert_near(fields[disk], plain_field(&places, disk, CUTOFF, 7), 1e-10);
        }
    }
}

#[test]
fn the_long_law_is_the_plain_sum() {
    // More sources than one run, and more targets than one vector.
    let (count, first) = (AllPairs::<f64>::RUN + 14, 203);
    let places = places(count);
    let alphas: Vec<f64> = (0..count).map(|disk| ALPHAS[species_of(disk)]).collect();
    let (positions, mut fields) = (positions::<f64>(&places), vec![[f64::NAN; 2]; count]);
    let (positions, alphas) = (input(&positions), input(&alphas));
    let sum = AllPairs { space: space(), positions, alphas, first, fields: output(&mut fields) };
    launch(&sum, count - first);
    for disk in first..count {
        assert_near(fields[disk], plain_field(&places, disk, f64::INFINITY, 3), 1e-10);
    }
}

#[test]
fn alignment_is_the_mean_sine_over_neighbours_that_are_not_pinned() {
    let (places, types) = (places(DISKS), types());
    let positions = positions::<f64>(&places);
    let headings: Vec<u64> = (0..DISKS).map(|k| word::<f64>(scattered(k, 2))).collect();
    for (any_pinned, tag_bits) in [(false, 0), (true, 1)] {
        let traits = [0, any_pinned.into()].map(|pinned| Traits { pinned, ..Traits::default() });
        let mut torques = vec![f64::NAN; DISKS];
        with_lists(20, tag_bits, |neighbors| {
            let align = Align {
                space: space(),
                neighbors,
                species: Species {
                    of_disk: input(&types),
                    traits: input(&traits),
                    radii: crate::View::EMPTY,
                },
                any_pinned,
                positions: input(&positions),
                headings: input(&headings),
                torques: output(&mut torques),
                cutoff: CUTOFF,
            };
            launch(&align, DISKS);
        });
        for disk in 0..DISKS {
            let sines: Vec<f64> = (near(&places, disk, CUTOFF).into_iter())
                .filter(|&(other, ..)| traits[species_of(other)].pinned == 0)
                .map(|(k, ..)| (radians::<f64>(headings[k]) - radians::<f64>(headings[disk])).sin())
                .collect();
            let mean = sines.iter().sum::<f64>() / sines.len().max(1) as f64;
            assert_near([torques[disk]], [mean], 1e-12);
        }
    }
}
