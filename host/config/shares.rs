//! How the disks are shared among the species: by `count`, and the rest by `fraction`.

use super::{Settings, Species};
use crate::limits::MAX_DISKS;

/// Lets three shares of 0.333333 pass.
const TOLERANCE: f64 = 1e-5;

impl Settings {
    /// Each species' share of the disks that no count takes.
    pub(crate) fn shares(&self) -> Vec<f64> {
        let given = |species: &Species| species.count.map(|_| 0.0).or(species.fraction);
        let rest = (1.0 - self.species.iter().filter_map(given).sum::<f64>()).max(0.0);
        let each =
            rest / self.species.iter().filter(|of| given(of).is_none()).count().max(1) as f64;
        self.species.iter().map(|species| given(species).unwrap_or(each)).collect()
    }

    /// The disks that counts take.
    pub(crate) fn counted(&self) -> usize {
        self.species.iter().filter_map(|species| species.count).fold(0, usize::saturating_add)
    }

    fn counts_all(&self) -> bool {
        self.species.iter().all(|species| species.count.is_some())
    }

    /// The number of disks, if the settings give it.
    pub(crate) fn disks(&self) -> Option<usize> {
        let is_by_counts = self.counts_all() && self.system.start.is_none();
        self.system.n.or_else(|| is_by_counts.then(|| self.counted()))
    }

    /// Whether no constant or count has a say in the shares.
    pub(super) fn has_fixed_shares(&self) -> bool {
        self.species.iter().all(|Species { count, fraction, derived, .. }| {
            count.is_none() && derived.behind("fraction", fraction.as_slice(), 0).is_none()
        })
    }

    pub(super) fn check_shares(&self) -> Result<(), String> {
        let has_both = |species: &&Species| species.count.is_some() && species.fraction.is_some();
        if let Some(species) = self.species.iter().find(has_both) {
            return Err(format!("species.{}: give count or fraction, not both", species.name));
        }
        let total: f64 = self.shares().iter().sum();
        if (total - 1.0).abs() > TOLERANCE && !self.counts_all() {
            let total = (total * 1e9).round() / 1e9;
            let whole = if self.counted() > 0 { " of the disks that the counts leave" } else { "" };
            return Err(format!(
                "species.fraction: the shares{whole} add up to {total}, not 1. A species with no \
                 fraction takes what the others leave"
            ));
        }
        Ok(())
    }

    /// Refuses counts that do not go with a number of `disks`. `source` says whose number it is.
    pub(crate) fn check_counts(&self, disks: usize, source: &str) -> Result<(), String> {
        if self.species.iter().all(|species| species.count.is_none()) {
            return Ok(());
        }
        let counted = self.counted();
        let fault = if counted > disks {
            format!("but {source} only {disks}")
        } else if self.counts_all() && counted < disks {
            format!("but {source} {disks}. A species with no count takes what the others leave")
        } else if !(1..=MAX_DISKS).contains(&disks) {
            format!("but there must be from 1 to {MAX_DISKS} disks")
        } else {
            return Ok(());
        };
        Err(format!("species.count: the counts add up to {counted}, {fault}"))
    }
}
