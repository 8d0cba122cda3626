//! What the clusters are made of.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::analysis::Particles;
use crate::{Frame, Kind};

/// The clusters that have the same number of disks of each species.
pub(super) struct Composition {
    pub formula: String,
    pub size: usize,
    pub count: usize,
}

/// Every composition in a frame, from the smallest up, and the commonest first within a size.
pub(super) fn compositions(frame: &Frame, particles: &Particles) -> Vec<Composition> {
    let mut members: Vec<_> = particles.cluster.iter().zip(&frame.types).collect();
    members.sort_unstable();
    let mut counts = BTreeMap::<Vec<(u16, usize)>, usize>::new();
    for cluster in members.chunk_by(|a, b| a.0 == b.0) {
        let parts = cluster.chunk_by(|a, b| a.1 == b.1).map(|part| (*part[0].1, part.len()));
        *counts.entry(parts.collect()).or_default() += 1;
    }
    let chemical = frame.kinds.iter().all(reads_as_element);
    let mut all: Vec<_> = counts
        .into_iter()
        .map(|(parts, count)| Composition {
            formula: formula(&parts, &frame.kinds, chemical),
            size: parts.iter().map(|&(_, disks)| disks).sum(),
            count,
        })
        .collect();
    all.sort_by_key(|composition| (composition.size, Reverse(composition.count)));
    all
}

fn reads_as_element(kind: &Kind) -> bool {
    let mut letters = kind.name.chars();
    letters.next().is_some_and(char::is_uppercase) && letters.all(char::is_lowercase)
}

/// `A2B`, or `big:2 small:1` where names and numbers could not be told apart.
fn formula(parts: &[(u16, usize)], kinds: &[Kind], chemical: bool) -> String {
    let terms = parts.iter().map(|&(kind, disks)| match (&kinds[kind as usize].name, disks) {
        (name, 1) if chemical => name.clone(),
        (name, _) if chemical => format!("{name}{disks}"),
        (name, _) => format!("{name}:{disks}"),
    });
    terms.collect::<Vec<_>>().join(if chemical { "" } else { " " })
}
