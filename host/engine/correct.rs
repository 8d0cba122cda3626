//! Removing the overlaps of the trial state.

use std::ops::Range;

use diskflip_kernels::contact::{ApplyPushes, Cores, Reflect, SumPushes, SweepAllPairs};
use diskflip_kernels::settle::Measure;
use diskflip_kernels::{Peak, Real, Sum, Tally, View};

use super::device::Device;
use super::wave::{Band, Wave};
use super::{Engine, Stage};
use crate::Result;
use crate::config::Overlaps;

/// However slowly correction converges, the skin is checked after this many rounds.
pub(super) const ROUNDS_PER_CHECK: u32 = 64;
const ROUNDS_PER_BATCH: u32 = 8;

/// What an overlap is, and how far it is undone: see [`Cores`].
#[derive(Clone, Copy)]
pub(super) struct Bounce {
    pub growth: f64,
    pub rebound: f64,
}

impl Bounce {
    pub const PHYSICAL: Self = Self { growth: 1.0, rebound: 1.0 };
}

/// How correction went.
#[derive(Default)]
pub(super) struct Correction {
    pub converged: bool,
    /// Rounds that moved a disk.
    pub rounds: u64,
    pub virial: i64,
    /// What [`Measure`] found at the end.
    pub measured: Tally,
}

impl<D: Device, R: Real> Engine<D, R> {
    /// Sweeps until no overlap is left, or for about `budget` rounds, or until the bounces have run
    /// away and moved a disk by more than `leash`.
    ///
    /// The list of contacts may be out of date at first. If a disk has gone past its skin, it is
    /// made again where the disks now are, and swept again. So no overlap is missed.
    pub(super) fn correct(
        &mut self,
        method: Overlaps,
        bounce: Bounce,
        budget: u64,
        leash: f64,
    ) -> Result<Correction> {
        let mut correction = Correction::default();
        for check in 1.. {
            let clean = self.sweep(method, bounce, &mut correction)?;
            self.lap(Stage::Correction)?;
            correction.measured = self.measure()?;
            self.lap(Stage::Rest)?;
            let within_skin =
                correction.measured.real_peak(Peak::Drift).sqrt() <= self.contacts.skin;
            correction.converged = clean && (within_skin || method == Overlaps::Sequential);
            if correction.measured.real_peak(Peak::Correction).sqrt() > leash {
                correction.converged = false;
                break;
            }
            if !correction.converged && correction.rounds + check > budget {
                break;
            }
            if !within_skin {
                self.update_neighbors(method)?;
            }
            if correction.converged {
                break;
            }
        }
        Ok(correction)
    }

    /// Runs up to [`ROUNDS_PER_CHECK`] rounds. Returns whether the last found no overlap.
    /// Rounds after that one would do nothing, so batching them changes nothing.
    pub(super) fn sweep(
        &mut self,
        method: Overlaps,
        bounce: Bounce,
        total: &mut Correction,
    ) -> Result<bool> {
        let cores = Cores {
            space: self.model.space,
            species: self.disks.species(),
            positions: self.disks.trial.view(),
            growth: R::of(bounce.growth),
            rebound: R::of(bounce.rebound),
            even_shares: self.model.even_shares,
            virial: self.model.has_virial,
        };
        let wave = Wave::new(self.contacts.tiles, self.device.tiles_at_once());
        let batches = D::BATCHES || (method == Overlaps::Reflect && wave.has_bands());
        let (mut launched, mut moved) = (0, 0);
        while moved == launched && launched < ROUNDS_PER_CHECK {
            let batch = match (batches, launched) {
                (false, _) => 1,
                (true, 0) => self.likely_rounds + self.likely_rounds / 4 + 2,
                (true, _) => ROUNDS_PER_BATCH,
            };
            let rounds = launched + 1..(launched + batch).min(ROUNDS_PER_CHECK) + 1;
            launched = rounds.end - 1;
            self.launch_rounds(method, cores, wave, rounds)?;
            let tally = self.device.take_tally()?;
            moved = moved.max(tally.peak(Peak::Round));
            total.virial = total.virial.wrapping_add(tally.sum(Sum::Virial));
        }
        total.rounds += moved as u64;
        self.likely_rounds = moved.max(self.likely_rounds.saturating_sub(1));
        Ok(moved < launched)
    }

    fn launch_rounds(
        &self,
        method: Overlaps,
        cores: Cores<R>,
        wave: Wave,
        mut rounds: Range<u32>,
    ) -> Result<()> {
        let (device, n) = (&self.device, self.disks.len());
        let (pairs, tiles) = (self.contacts.pairs(), self.contacts.tiles);
        match method {
            Overlaps::Reflect => {
                wave.bands(rounds).try_for_each(|Band { round, phase, first, len }| {
                    let awake = self.contacts.awake.view();
                    device.launch(&Reflect { cores, pairs, phase, first, round, awake }, len)
                })
            }
            Overlaps::Summed => rounds.try_for_each(|round| {
                let pushes = self.pushes.view();
                for phase in tiles.phases() {
                    device.launch(
                        &SumPushes { cores, pairs, phase, round, pushes },
                        tiles.per_phase(),
                    )?;
                }
                device.launch(&ApplyPushes { cores, pushes }, n)
            }),
            Overlaps::Sequential => rounds.try_for_each(|round| {
                let (slab, widest) = (D::PAIRS_PER_LAUNCH / 8 / n + 1, R::of(self.model.widest));
                (0..n).step_by(slab).try_for_each(|first| {
                    self.resources.check_interrupt()?;
                    let rows = [first, n.min(first + slab)];
                    device.launch(&SweepAllPairs { cores, rows, widest, round }, 1)
                })
            }),
        }
    }

    pub(super) fn measure(&self) -> Result<Tally> {
        let disks = &self.disks;
        let measure = Measure {
            space: self.model.space,
            coarse_space: self.model.coarse_space,
            positions: disks.positions.view(),
            uncorrected: disks.uncorrected.view(),
            trial: disks.trial.view(),
            anchors: self.mesh.current.points.view(),
            force_anchors: self.forces.anchors.view(),
            swum_scale: self.model.swum_scale,
            headings: if self.model.terms.swims { disks.headings.view() } else { View::EMPTY },
        };
        self.device.launch(&measure, disks.len())?;
        self.device.take_tally()
    }
}
