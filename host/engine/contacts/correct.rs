//! Sweeping until no overlap is left, and judging whether that was sound.

use diskflip_kernels::random::Noise;
use diskflip_kernels::state::Measure;
use diskflip_kernels::{Peak, Real, Sum, Tally, View};

use super::paths::{Stretch, Trouble, check_paths};
use super::projection::Projected;
use super::sweeps::{Bounce, allowance};
use super::{Contacts, Scene};
use crate::Result;
use crate::config::Overlaps;
use crate::engine::machine::Stage;

/// Correction that needs more sweeps than this has failed.
const SWEEP_BUDGET: u64 = 2048;
/// However slowly it converges, the skin is checked after this many sweeps.
const SWEEPS_PER_CHECK: u32 = 64;
/// The rounds in each batch but the first, where they go in batches.
const ROUNDS_PER_BATCH: u32 = 3;

/// A row that just spans the box has full bounces run round it for ever. So once two checks have
/// found overlaps left, a bounce goes only this share of the way.
const LATE_REBOUND: f64 = 0.9;

/// How correction went.
#[derive(Default)]
pub(in crate::engine) struct Correction {
    /// Sweeps of the projection, and rounds of reflection that moved a disk.
    pub rounds: u64,
    /// All that the free move and the sweeps reported.
    pub swept: Tally,
    /// What [`Measure`] found at the end.
    pub measured: Tally,
}

impl Correction {
    /// For a correction that starts again.
    pub(super) fn forget_impulses(&mut self) {
        self.swept.sums[Sum::Virial as usize] = 0;
        self.swept.sums[Sum::Shear as usize] = 0;
        self.swept.peaks[Peak::InWall as usize] = 0;
    }

    /// The disks are now at their anchors.
    pub(super) fn note_new_list(&mut self) {
        self.measured.peaks[Peak::Drift as usize] = 0;
        self.measured.peaks[Peak::Missed as usize] = 0;
    }

    /// A sound correction undoes about as much as the step did. A crowd that is squeezed too hard
    /// buckles instead. `summed` moves disks farther even when sound.
    pub(super) fn has_buckled(&self, method: Overlaps) -> bool {
        let farthest = 2.0 * self.swept.real_peak(Peak::FreeMove).sqrt()
            + if method == Overlaps::Summed { 4.0 } else { 0.5 };
        self.measured.real_peak(Peak::Correction).sqrt() > farthest
    }
}

impl<R: Real> Contacts<R> {
    /// Removes the overlaps that the free move has made with this `noise`, while the box's `flow`
    /// moved a pair by so much in a whole step. The move's tally must not have been taken: on a GPU, one wait then
    /// serves for the whole step.
    pub fn resolve(
        &mut self,
        scene: &mut Scene<'_, R>,
        noise: &Noise,
        flow: f64,
    ) -> Result<(Correction, Option<Trouble>)> {
        let duration = noise.interval.duration();
        let (method, mut correction) =
            (scene.model.settings.solver.overlaps, Correction::default());
        // Sweeping a tile again at once saves a GPU launches. In a crowd it also wastes work, since
        // the next tile's bounces undo it, so it waits until the crowd has nearly settled.
        let turns = if method == Overlaps::Carry { [1, 2, 4] } else { [1; 3] };
        let growth = allowance(scene.model);
        let bounce = Bounce { method, growth, rebound: 1.0, turns, is_fresh: true };

        self.projection.begin(scene, flow, &mut correction)?;
        let projected = self.project(scene, noise, &mut correction)?;
        let trouble = match projected {
            Projected::Failed(trouble) => Some(trouble),
            Projected::Not | Projected::Nearly | Projected::Wholly => {
                self.settle(scene, (bounce, duration < 1.0), projected, &mut correction)?
            }
        };
        if trouble.is_some() {
            self.projection.doubt_drive();
        } else {
            self.projection.learn(scene, &correction.swept, (duration, flow));
        }
        if trouble.is_some() || projected == Projected::Not {
            self.projection.drop_loads(&scene.machine.device)?;
        }
        Ok((correction, trouble))
    }

    /// Reflects whatever still overlaps. The list of contacts may be out of date at first. If it may
    /// have missed an overlap, it is made again where the disks now are, and swept again.
    fn settle(
        &mut self,
        scene: &mut Scene<'_, R>,
        (mut bounce, is_part): (Bounce, bool),
        projected: Projected,
        correction: &mut Correction,
    ) -> Result<Option<Trouble>> {
        let is_summed = bounce.method == Overlaps::Summed;
        let (mut clean, mut failed_checks) = (projected == Projected::Wholly, 0);
        let sweeps_of_projection = correction.rounds;
        if projected == Projected::Not {
            self.list.forget_impulses(&scene.machine.device)?;
            if is_summed {
                correction.swept = scene.machine.device.take_tally()?;
            } else {
                clean = self.sweep(scene, &bounce, correction)?;
            }
            if let Some(trouble) = self.check_free_move(scene, correction)? {
                return Ok(Some(trouble));
            }
        }
        if is_summed {
            self.relist(scene, bounce.method)?;
            clean = self.sweep(scene, &bounce, correction)?;
        }
        bounce.is_fresh = false;
        // The other methods stay as they are defined, unless that has already failed.
        let eases = bounce.method == Overlaps::Carry || is_part;
        let (stretch, mut check) =
            (if is_part { Stretch::CorrectedPart } else { Stretch::Corrected }, 0);
        loop {
            check += 1;
            let holds = self.list.holds(scene.model, &correction.measured);
            let needs_no_list =
                bounce.method == Overlaps::Sequential && self.list.walls().is_none();
            let done = clean && (holds || needs_no_list);
            let rounds = correction.rounds - sweeps_of_projection + check;
            let is_spent = rounds * bounce.turns[2] as u64 > SWEEP_BUDGET;
            if correction.has_buckled(bounce.method) {
                return Ok(Some(Trouble::Buckling));
            } else if is_spent && !done {
                return Ok(Some(Trouble::NoConvergence));
            }
            if !holds {
                self.relist(scene, bounce.method)?;
            }
            if done {
                let longest = correction.measured.real_peak(Peak::Move).sqrt();
                match check_paths(scene, self.list.barriers(), stretch, longest)? {
                    Some(Trouble::TurnedBack) if !is_spent => {}
                    outcome => return Ok(outcome),
                }
            } else if !clean && eases {
                failed_checks += 1;
                bounce.rebound = if failed_checks > 1 { LATE_REBOUND } else { 1.0 };
            }
            clean = self.sweep(scene, &bounce, correction)?;
        }
    }

    /// The move's tally must be in `correction`.
    pub(super) fn check_free_move(
        &self,
        scene: &mut Scene<'_, R>,
        correction: &Correction,
    ) -> Result<Option<Trouble>> {
        let longest = correction.swept.real_peak(Peak::FreeMove).sqrt();
        check_paths(scene, self.list.barriers(), Stretch::Free, longest)
    }

    /// Runs rounds until one finds no overlap, or for [`SWEEPS_PER_CHECK`] sweeps, and measures
    /// the result. Returns whether it is clean.
    pub(super) fn sweep(
        &mut self,
        scene: &mut Scene<'_, R>,
        bounce: &Bounce,
        correction: &mut Correction,
    ) -> Result<bool> {
        let (machine, most) = (scene.machine, SWEEPS_PER_CHECK / bounce.turns[2]);
        let (device, queues) = (&machine.device, machine.device.queues());
        let in_batches = queues || self.sweeps.goes_in_waves(bounce.method);
        let (mut launched, mut moved, mut tally) = (0, 0, Tally::default());
        while moved == launched && launched < most {
            let batch = match (in_batches, launched) {
                (false, _) => 1,
                (true, 0) if bounce.is_fresh => (self.likely_rounds + 1.5) as u32,
                // A new list seldom holds a new overlap.
                (true, 0) => 2,
                (true, _) => ROUNDS_PER_BATCH + launched / 4,
            };
            let rounds = launched + 1..(launched + batch).min(most) + 1;
            launched = rounds.end - 1;
            // SAFETY: every sort is followed by a new list.
            unsafe { self.sweeps.launch(scene, &self.list, bounce, rounds) }?;
            machine.lap(Stage::Correction)?;
            if queues {
                // It is needed only after the last batch, but costs less than a second wait.
                self.measure(scene)?;
            }
            tally = device.take_tally()?;
            moved = moved.max(tally.peak(Peak::Round));
            correction.swept.merge(&tally);
        }
        if !queues {
            self.measure(scene)?;
            tally = device.take_tally()?;
        }
        machine.lap(Stage::Rest)?;
        if bounce.is_fresh {
            // It follows a rise faster than a fall, since a wait costs more than a spare round.
            let change = moved as f32 - self.likely_rounds;
            self.likely_rounds += change * if change > 0.0 { 0.5 } else { 0.1 };
        }
        (correction.rounds, correction.measured) = (correction.rounds + moved as u64, tally);
        Ok(moved < launched)
    }

    pub(super) fn measure(&self, scene: &Scene<'_, R>) -> Result<()> {
        let disks = &scene.disks;
        assert!(scene.force_anchors.is_empty() || scene.force_anchors.len() == disks.len());
        let measure = Measure {
            space: scene.model.space,
            coarse_space: scene.model.coarse_space,
            positions: disks.positions().view(),
            uncorrected: disks.uncorrected().view(),
            trial: disks.trial().view(),
            anchors: disks.anchors().view(),
            force_anchors: scene.force_anchors.view(),
            species: disks.species(),
            weighs_swimming: scene.model.weighs_swimming,
            swum_scale: scene.units_per_length,
            headings: if scene.swims { disks.headings().view() } else { View::EMPTY },
        };
        // SAFETY: each has an item for every disk, or is empty.
        unsafe { scene.machine.device.launch(&measure, disks.len()) }?;
        self.list.find_missed(&scene.machine.device, scene.model, disks)
    }
}
