//! Finding varied keys that would change nothing but the label of a run.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::plan::{Axis, Case, Plan};
use crate::config::{Force, Law, Species, Sum};
use crate::{Settings, start};

/// What is idle in a plan, in words.
pub(super) enum Idle {
    /// A key that makes no difference to any run.
    Key(String),
    /// Two combinations that come to the same.
    Twins(String),
}

pub(super) fn find_idle(plan: &Plan) -> Option<Idle> {
    let varies_seed = plan.axes.iter().any(Axis::is_seed);
    let fingerprint = |case: &Case| {
        let mut settings = case.settings.as_numbers();
        settings.seed = if varies_seed { settings.seed } else { 0 };
        what_matters(settings)
    };
    let cases: Vec<_> =
        plan.cases.iter().step_by(plan.replicas).map(|case| (case, fingerprint(case))).collect();

    for (place, axis) in plan.axes.iter().enumerate().filter(|(_, axis)| axis.values.len() > 1) {
        let mut by_others = HashMap::new();
        let is_idle = cases.iter().all(|(case, print)| {
            let others = (&case.values[..place], &case.values[place + 1..]);
            *by_others.entry(others).or_insert(print) == print
        });
        if is_idle {
            let why = reason(&axis.key, &cases[0].0.settings);
            return Some(Idle::Key(format!("--vary {} has no effect{why}", axis.key)));
        }
    }
    let mut seen = HashMap::new();
    cases.iter().find_map(|(case, print)| {
        let twin = seen.insert(print, case)?;
        let [first, second] = [twin, case].map(|case| plan.label(&case.values));
        Some(Idle::Twins(format!("{first} and {second} differ only in a setting with no effect")))
    })
}

fn reason(key: &str, settings: &Settings) -> String {
    let is_size = key.ends_with(".diameter") || key.ends_with(".polydispersity");
    let of_start = key.ends_with("fraction")
        || key.rsplit('.').next() == Some("count")
        || key.starts_with("system.")
        || (is_size && settings.keeps_given_diameters());
    if of_start && settings.system.start.is_some() {
        return ": the start file decides that".to_owned();
    }
    let says_idle = |text: &String| text.contains("no effect") || text.contains("unused");
    let idle = settings.warnings().into_iter().find(says_idle);
    idle.map_or_else(String::new, |why| why.replacen("warning", "", 1))
}

/// A hash of the settings, without those that the run would not use.
fn what_matters(mut settings: Settings) -> u64 {
    let mut hasher = DefaultHasher::new();
    // Whatever acts through a start file is judged by the state that comes of it.
    if let Some(Ok(start)) = settings.system.start.is_some().then(|| start::prepare(&settings)) {
        let frame = start.frame;
        let reals = frame.positions.as_flattened().iter().chain(&frame.headings);
        let sizes = (0..frame.len()).map(|disk| frame.diameter(disk));
        let reals = reals.chain(&frame.box_size).copied().chain([frame.tilt]).chain(sizes);
        reals.for_each(|x| x.to_bits().hash(&mut hasher));
        frame.types.hash(&mut hasher);
        let system = &mut settings.system;
        (system.n, system.packing_fraction, system.box_size) = (None, None, None);
        (system.frame, system.columns) = (None, None);
        let mut is_present = vec![false; settings.species.len()];
        frame.types.iter().for_each(|&kind| is_present[kind as usize] = true);
        // Even an absent species has a say in the others' default mobilities.
        let of_species = is_present.into_iter().zip(settings.mobilities());
        let keeps_diameters = settings.keeps_given_diameters();
        for (species, (is_present, mobility)) in settings.species.iter_mut().zip(of_species) {
            (species.fraction, species.count, species.mobility) = (None, None, Some(mobility));
            if keeps_diameters {
                (species.diameter, species.polydispersity) = (1.0, 0.0);
            }
            if !is_present {
                *species = Species::default();
            }
        }
    }

    let constants = std::mem::take(&mut settings.constants).into_iter();
    settings.constants = constants.filter(|(name, _)| settings.formulas_use(name)).collect();

    let any = |test: fn(&Species) -> bool| settings.species.iter().any(test);
    let is_charged = any(|s| s.alpha != 0.0) && any(|s| s.mu != 0.0);
    let (aligns, unused) = (any(|s| s.alignment != 0.0), Force::default());
    let force = &mut settings.force;
    if force.law == Law::None || !is_charged {
        *force = Force { cutoff: force.cutoff, ..Force::default() };
        settings.species.iter_mut().for_each(|species| (species.alpha, species.mu) = (0.0, 0.0));
    }
    if !force.law.has_cutoff() && !aligns {
        force.cutoff = unused.cutoff;
    }
    if force.sum != Sum::Ewald {
        force.accuracy = unused.accuracy;
    }
    for species in settings.species.iter_mut().filter(|species| species.pinned) {
        (species.diffusion, species.speed, species.drift) = (0.0, 0.0, [0.0; 2]);
        (species.rotational_diffusion, species.angular_velocity) = (0.0, 0.0);
        (species.tumble_rate, species.alignment, species.mobility) = (0.0, 0.0, None);
    }
    settings.to_toml().hash(&mut hasher);
    hasher.finish()
}
