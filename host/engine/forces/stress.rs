//! The virial and the energy of the pair forces, which come back in the step's tally.

use diskflip_kernels::forces::stress::{self, ENERGY, SHEAR, VIRIAL};
use diskflip_kernels::{Real, Tally};

use super::formulas::Formulas;
use crate::config::Law;
use crate::engine::model::Model;

/// A disk's share may be 2¹⁵ times the largest energy that is expected, and is kept to 2⁻³⁹ of that.
const UNITS_PER_LARGEST_ENERGY: f64 = 65536.0;

/// Sums over the pairs, in the user's units. Each is `None` where it is not defined.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct PairSums {
    /// Σ F·r and Σ Fx ry.
    pub virial_and_shear: Option<[f64; 2]>,
    pub energy: Option<f64>,
}

pub(super) struct Stress {
    /// Turns an energy in the kernels' units into the whole units of the sums.
    pub scale: f64,
    /// The same for α(i) α(k) f·r of the built-in law; 0 if it has no virial.
    pub law_scale: f64,
    /// One of those units in the user's, halved because each pair is counted twice.
    per_unit: f64,
    has_virial: bool,
    has_energy: bool,
}

/// The c for which the built-in force on i is c α(i) Σ α(k) f, in the kernels' units. There is one
/// only if the forces are reciprocal.
fn coupling<R>(model: &Model<R>) -> Option<f64> {
    let settings = &model.settings;
    let charges = (settings.species.iter().zip(settings.mobilities()))
        .map(|(species, mobility)| (species.alpha, species.mu / mobility));
    let (alpha, felt) = charges.clone().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    let is_alike = |of: (f64, f64)| (of.1 - felt * of.0 / alpha).abs() <= 1e-6 * of.1.abs();
    let force = felt * alpha.signum() * model.field_unit;
    charges.clone().all(is_alike).then(|| force * model.unit() / model.energy_unit())
}

impl Stress {
    pub fn new<R: Real>(model: &Model<R>, formulas: &Formulas<R>) -> Self {
        let pairs = &formulas.pairs;
        let coupling = match model.law {
            _ if model.population.any_pinned || !pairs.are_reciprocal => None,
            Law::None => Some(0.0),
            Law::Long => None,
            Law::Short => coupling(model),
        };
        // A force that moves a disk by its diameter in one step is as large as any can be for long.
        let largest = pairs.largest_energy.max(coupling.unwrap_or(0.0).abs()).clamp(1e-20, 1.0);
        let scale = UNITS_PER_LARGEST_ENERGY / largest;
        Self {
            scale,
            law_scale: coupling.unwrap_or(0.0) * scale,
            per_unit: model.energy_unit() / scale / 2.0,
            has_virial: coupling.is_some(),
            has_energy: pairs.have_energy,
        }
    }

    #[inline]
    pub fn read(&self, tally: &Tally) -> PairSums {
        let total = |sums, is_defined: bool| {
            Some(stress::total(tally, sums).filter(|_| is_defined)? * self.per_unit)
        };
        let [virial, shear] = [VIRIAL, SHEAR].map(|sums| total(sums, self.has_virial));
        let virial_and_shear = virial.zip(shear).map(Into::into);
        PairSums { virial_and_shear, energy: total(ENERGY, self.has_energy) }
    }
}
