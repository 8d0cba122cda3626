//! Timing whole steps in the steady state.
//!
//! A lattice is cheap to step, and the clusters that form later are not, so every size is warmed
//! up. Where that would take too long, a size starts from copies of a smaller, warm state.

use super::{Budget, Report};
use crate::config::{Law, Overlaps, Sum};
use crate::device::StageSeconds;
use crate::engine::{self, Stepper};
use crate::limits::check_memory;
use crate::start::{self, Start};
use crate::{Backend, Frame, Resources, Result, Settings};

/// A size is skipped unless there is time for this many steps.
const FEWEST_STEPS: u64 = 3;
/// The shares of a size's time that may go to the warm-up, and to the timed steps.
const WARM_UP_SHARE: f64 = 0.6;
const TIMED_SHARE: f64 = 0.3;
/// Timing for longer than this adds nothing, unless the steps are slow.
const AMPLE_SECONDS: f64 = 2.0;
const AMPLE_STEPS: u64 = 100;
/// Copies share their history, but not their noise. This many steps let the lists age as well.
const STEPS_AFTER_COPYING: u64 = 100;
const PILOT_SIZE: usize = 4096;

/// What to time.
pub(crate) struct Plan {
    pub settings: Settings,
    pub resources: Resources,
    /// Numbers of disks, ascending. Empty to take the start file as it is.
    pub sizes: Vec<usize>,
    pub warm_up: u64,
    /// The timed steps, if not as many as there is time for.
    pub steps: Option<u64>,
    pub by_stage: bool,
}

/// The result for one size. Times are in seconds, and all but the set-up are per step.
pub(super) struct StepTiming {
    pub n: usize,
    pub hardware: (Backend, usize),
    pub setup: f64,
    /// Steps behind the state when the timing began, those of a copied state included.
    pub warm_up: u64,
    /// The size of the state that was copied, if one was.
    pub copied_from: Option<usize>,
    pub steps: u64,
    pub step: f64,
    pub stages: Option<StageSeconds>,
    pub overlap_rounds: f64,
    pub flip_rounds: f64,
    pub halved_steps: u64,
}

/// Times each size that fits into `seconds`.
pub(crate) fn time_steps(plan: &Plan, seconds: f64, report: &mut Report<'_>) -> Result<()> {
    let budget = Budget::new(seconds);
    let Some(&largest) = plan.sizes.last() else {
        let timing = time_one(plan, &plan.settings, None, None, budget, report)?;
        return report.add_step(timing);
    };
    let mut warm_states: Vec<Frame> = Vec::new();
    // The last size, and its times for the set-up and for a step.
    let mut last = pilot(plan);
    for (place, &n) in plan.sizes.iter().enumerate() {
        let sizes_left = plan.sizes.len() - place;
        let (mut share, mut original) = (budget.share(sizes_left), None);
        if let Some((last_n, setup, step)) = last {
            let growth = n as f64 / last_n as f64;
            let step = step * if is_quadratic(&plan.settings) { growth * growth } else { growth };
            let needed = setup * growth + step * plan.steps.unwrap_or(FEWEST_STEPS) as f64;
            if check_memory(n).is_err() {
                report.note(&format!("skipped N = {n} and above: there is too little memory"));
                break;
            } else if needed > share.seconds {
                report.note(&format!(
                    "skipped N = {n} and above: it would take about {needed:.1} s, at {step:.1e} s a step; raise --seconds"
                ));
                break;
            } else if step * plan.warm_up as f64 > WARM_UP_SHARE * share.seconds {
                original = warm_states.iter().rfind(|state| copies_per_side(state, n).is_some());
            }
        }
        if original.is_none() {
            // Larger sizes will inherit this warm-up, so it is worth more than an equal share.
            share = budget.share(sizes_left.min(4));
        }
        let (settings, mut warm) = (resized(&plan.settings, n), Frame::default());
        let keep = (4 * n <= largest).then_some(&mut warm);
        let timing = time_one(plan, &settings, original, keep, share, report)?;
        // Copies side by side make sense only of a plain box.
        let is_plain = !settings.has_walls() && settings.deformation.is_none();
        warm_states.extend((!warm.is_empty() && is_plain).then_some(warm));
        last = Some((n, timing.setup, timing.step));
        report.add_step(timing)?;
    }
    Ok(())
}

/// A first estimate, in case even one step of the first size would take very long.
fn pilot(plan: &Plan) -> Option<(usize, f64, f64)> {
    if !is_quadratic(&plan.settings) || plan.sizes[0] <= PILOT_SIZE {
        return None;
    }
    let mut engine = begin(&plan.settings, PILOT_SIZE, &plan.resources).ok()?;
    engine.advance(1).ok()?;
    Some((PILOT_SIZE, 0.0, engine.advance_timed(1).ok()?.iter().sum()))
}

/// An engine at the lattice start of `n` disks.
pub(super) fn begin(settings: &Settings, n: usize, on: &Resources) -> Result<Box<dyn Stepper>> {
    let settings = resized(settings, n);
    settings.validate()?;
    engine::start(&settings, on, start::prepare(&settings)?)
}

/// Starts from copies of `original` if there is one, and leaves the warm state in `keep`. The
/// `step` of each is its whole age.
fn time_one(
    plan: &Plan,
    settings: &Settings,
    original: Option<&Frame>,
    keep: Option<&mut Frame>,
    budget: Budget,
    report: &mut Report<'_>,
) -> Result<StepTiming> {
    settings.validate()?;
    let copied = original.zip(settings.system.n).and_then(|(frame, n)| copies(frame, n));
    let start = match copied {
        Some(frame) => Start { frame, from_file: true, notes: Vec::new() },
        None => start::prepare(settings)?,
    };
    let n = start.frame.len();
    let mut engine = engine::start(settings, &plan.resources, start)?;
    let setup = budget.spent();
    if original.is_some() {
        // They would only tell of overlaps that come from rounding the copies.
        engine.notices().retain(|notice| notice.starts_with("warning"));
    }

    let age = original.map_or(0, |frame| frame.step);
    let wanted = match original {
        Some(_) => plan.warm_up.saturating_sub(age).max(STEPS_AFTER_COPYING),
        None => plan.warm_up,
    };
    let allowed = Budget::new(WARM_UP_SHARE * budget.left());
    let warm_up = age + in_batches(0, wanted, allowed, |steps| engine.advance(steps))?;
    if warm_up < plan.warm_up {
        report.note(&format!(
            "N = {n}: there was time for only {warm_up} of the {} warm-up steps; raise --seconds",
            plan.warm_up
        ));
    }

    if let Some(keep) = keep {
        *keep = Frame { step: warm_up, ..engine.frame()? };
    }

    let (before, mut stages) = (engine.statistics(), StageSeconds::default());
    let mut advance = |steps| {
        if !plan.by_stage {
            return engine.advance(steps);
        }
        stages.iter_mut().zip(engine.advance_timed(steps)?).for_each(|(sum, more)| *sum += more);
        Ok(())
    };
    let clock = Budget::new(TIMED_SHARE * budget.seconds);
    let (fewest, most) = plan.steps.map_or((FEWEST_STEPS, AMPLE_STEPS), |steps| (steps, steps));
    let mut steps = in_batches(fewest, most, clock, &mut advance)?;
    if plan.steps.is_none() {
        let ample = Budget { seconds: clock.seconds.min(AMPLE_SECONDS), ..clock };
        steps += in_batches(0, u64::MAX, ample, &mut advance)?;
    }
    let (seconds, after) = (clock.spent(), engine.statistics());

    engine.notices().iter().for_each(|notice| report.note(notice));
    let per_step = |total: f64| total / steps as f64;
    Ok(StepTiming {
        n,
        hardware: engine.hardware(),
        setup,
        warm_up,
        copied_from: original.map(Frame::len),
        steps,
        step: per_step(seconds),
        stages: plan.by_stage.then(|| stages.map(per_step)),
        overlap_rounds: per_step((after.overlap_rounds - before.overlap_rounds) as f64),
        flip_rounds: per_step((after.flip_rounds - before.flip_rounds) as f64),
        halved_steps: after.halved_steps - before.halved_steps,
    })
}

/// Takes from `fewest` to `most` steps, as the budget allows, and returns how many.
fn in_batches(
    fewest: u64,
    most: u64,
    budget: Budget,
    mut advance: impl FnMut(u64) -> Result<()>,
) -> Result<u64> {
    advance(fewest)?;
    let mut taken = fewest;
    while taken < most && budget.left() > 0.0 {
        let batch = (taken / 16).clamp(1, most - taken);
        advance(batch)?;
        taken += batch;
    }
    Ok(taken)
}

fn is_quadratic(settings: &Settings) -> bool {
    settings.solver.overlaps == Overlaps::Sequential
        || (settings.force.law == Law::Long && settings.force.sum == Sum::MinimumImage)
}

/// The same system with `n` disks. A given box keeps its shape and its packing.
pub(super) fn resized(settings: &Settings, n: usize) -> Settings {
    let mut resized = settings.clone();
    let scale = (n as f64 / settings.system.n.unwrap_or(n) as f64).sqrt();
    resized.system.box_size = settings.system.box_size.map(|sides| sides.map(|side| side * scale));
    resized.system.n = Some(n);
    resized
}

fn copies_per_side(original: &Frame, n: usize) -> Option<usize> {
    let side = (n / original.len()).isqrt();
    (side * side * original.len() == n).then_some(side)
}

/// A square array of copies with `n` disks in all, if there is one.
pub(super) fn copies(original: &Frame, n: usize) -> Option<Frame> {
    let (side, [width, height]) = (copies_per_side(original, n)?, original.box_size);
    let positions = (0..side * side).flat_map(|copy| {
        let (left, bottom) = ((copy % side) as f64 * width, (copy / side) as f64 * height);
        original.positions.iter().map(move |[x, y]| [left + x, bottom + y])
    });
    Some(Frame {
        box_size: [side as f64 * width, side as f64 * height],
        kinds: original.kinds.clone(),
        types: original.types.repeat(side * side),
        positions: positions.collect(),
        images: vec![[0; 2]; n],
        headings: original.headings.repeat(side * side),
        diameters: original.diameters.repeat(side * side),
        ..Frame::default()
    })
}
