//! The host's part in the forces: compiling the formulas, and the sums that have no cutoff.

mod all_pairs;
mod ewald;
mod formulas;
mod mutual;
mod stress;

use diskflip_kernels::executor::Executor;
use diskflip_kernels::forces::{self, Near, Plan};
use diskflip_kernels::search::Scene;
use diskflip_kernels::{Real, Tally};

use self::all_pairs::AllPairsSum;
pub(super) use self::all_pairs::pairs_per_launch;
use self::ewald::Ewald;
use self::formulas::Formulas;
pub(super) use self::formulas::not_finite;
pub(super) use self::stress::PairSums;
use self::stress::Stress;
use super::model::Model;
use crate::Result;
use crate::config::Law;
use crate::device::{Device, Machine};

/// The part of the built-in law that has no cutoff.
enum Far<R> {
    None,
    AllPairs(AllPairsSum),
    Ewald(Ewald<R>),
}

pub(super) struct Forces<R> {
    far: Far<R>,
    formulas: Formulas<R>,
    stress: Stress,
}

impl<R: Real> Forces<R> {
    pub fn new(device: &Device, model: &Model<R>) -> Result<Self> {
        let formulas = Formulas::new(device, model)?;
        let far = match model.law {
            Law::Long if model.sums_images() => Far::Ewald(Ewald::new(device, model)?),
            Law::Long => Far::AllPairs(AllPairsSum::new(device, model)),
            Law::None | Law::Short => Far::None,
        };
        Ok(Self { far, stress: Stress::new(model, &formulas), formulas })
    }

    /// Whether they will do for any number of disks.
    pub fn are_local(&self) -> bool {
        matches!(self.far, Far::None)
    }

    /// The stage's plan, and how far its lists must reach.
    pub fn plan(&self, model: &Model<R>) -> (Plan<R>, f64) {
        let cutoff = model.settings.force.cutoff / model.unit();
        let (near, near_cutoff) = match &self.far {
            Far::Ewald(ewald) => (Near::Screened(ewald.near_law), ewald.near_cutoff),
            _ if model.law == Law::Short => (Near::Short, cutoff),
            _ => (Near::None, 0.0),
        };
        let alignment_cutoff =
            if model.traits.iter().any(|of| of.alignment != R::ZERO) { cutoff } else { 0.0 };
        let pairs = self.formulas.pairs.plan(self.stress.scale);
        let plan = Plan {
            has_law: model.law != Law::None,
            near,
            near_cutoff: R::of(near_cutoff),
            tagged: [model.traits[0].alpha, model.traits[model.traits.len() - 1].alpha],
            stress_scale: R::of(self.stress.law_scale),
            alignment_cutoff: R::of(alignment_cutoff),
            pairs,
            fields: self.formulas.field_plan(),
        };
        (
            plan,
            near_cutoff
                .max(alignment_cutoff)
                .max(pairs.map_or(0.0, |_| self.formulas.pairs.cutoff)),
        )
    }

    /// Gives the formulas what depends on the time alone.
    #[inline]
    pub fn set_time(&mut self, plan: &mut Plan<R>, time: f64) {
        self.formulas.set_time(plan, time);
    }

    /// Completes the stage's fields. Unless `alone`, every rank of a team must call it.
    #[inline]
    pub fn add_far_field(
        &mut self,
        machine: &Machine,
        (scene, stage): (&mut Scene<R>, &forces::Forces<R>),
        alone: bool,
    ) -> Result<()> {
        match &mut self.far {
            Far::None => Ok(()),
            Far::AllPairs(sum) => sum.sum(machine, &scene.world, stage, alone),
            Far::Ewald(ewald) => ewald.add_smooth_part(machine, scene, stage),
        }
    }

    #[inline]
    pub fn pair_sums(&self, tally: &Tally) -> PairSums {
        self.stress.read(tally)
    }

    pub fn have_energy(&self) -> bool {
        self.formulas.pairs.have_energy
    }

    /// Sums the pairs' formulas, and the built-in law if that is wanted, for someone who looks. It
    /// needs no other rank.
    pub fn look(
        &mut self,
        machine: &Machine,
        (scene, stage): (&mut Scene<R>, &mut forces::Forces<R>),
        time: f64,
        with_law: bool,
    ) -> Result<Tally> {
        self.set_time(&mut stage.plan, time);
        stage.refresh(machine, scene)?;
        if with_law {
            stage.sum_law(machine, &scene.world)?;
            self.add_far_field(machine, (&mut *scene, stage), true)?;
        }
        stage.sum_pairs(machine, &scene.world)?;
        machine.take_tally()
    }
}
