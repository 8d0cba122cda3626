//! Following `[deformation]`.
//!
//! Positions are fractions of the box, so changing the box moves the centres with it:
//!
//! ```text
//! L = base · scale(t),   tilt = shear(t) − shear₀ + lean · Lx/Ly
//! ```
//!
//! Adding a whole number to `lean` gives the same lattice of images: that is a remap.

use diskflip_kernels::TUNING;
use diskflip_kernels::step::Stroke;
use diskflip_kernels::world::Shape;
use serde::{Deserialize, Serialize};

use crate::config::Strain;
use crate::{Error, Frame, Result, Settings};

/// A smaller jump is taken for rounding.
const LEAST_JUMP: f64 = 1e-9;

/// What ties the formulas to a run's box. Checkpoints store these fields by name.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Flow {
    pub base: [f64; 2],
    first_shear: f64,
    lean: f64,
    /// The sides that the engine's tiles and lists were planned for.
    planned: [f64; 2],
}

impl Flow {
    /// The one that gives the frame's box at `time`, if the settings deform it.
    pub fn through(settings: &Settings, frame: &Frame, time: f64) -> Result<Option<Self>> {
        let Some(strain) = strain_of(settings)? else { return Ok(None) };
        let (first_shear, scale) = checked(&strain, time).map_err(Error::Input)?;
        let [width, height] = frame.box_size;
        let (base, lean) = ([width / scale[0], height / scale[1]], frame.tilt * height / width);
        Ok(Some(Self { base, first_shear, lean, planned: frame.box_size }))
    }

    /// Refuses formulas that would change the start box at once.
    pub fn check_start(settings: &Settings) -> Result<()> {
        let Some(strain) = strain_of(settings)? else { return Ok(()) };
        let (shear, [x, y]) = checked(&strain, 0.0).map_err(Error::Input)?;
        let values = [("shear", shear, 0.0), ("scale", x, 1.0), ("scale", y, 1.0)];
        match values.into_iter().find(|(_, value, start)| (value - start).abs() > LEAST_JUMP) {
            Some((key, value, start)) => Err(Error::Input(format!(
                "deformation.{key} is {value} at t = 0, but must start from {start}: a strain cannot jump"
            ))),
            None => Ok(()),
        }
    }

    /// A note, if the `new` formulas do not take up where the `old` ones are at `time`.
    pub fn handover(old: &Settings, new: &Settings, time: f64) -> Result<Option<String>> {
        let Some(now) = strain_of(new)?.map(|strain| strain.at(time)) else { return Ok(None) };
        let before = strain_of(old)?.map_or((0.0, [1.0; 2]), |strain| strain.at(time));
        let changes = [now.0 - before.0, now.1[0] - before.1[0], now.1[1] - before.1[1]];
        Ok(changes.iter().any(|change| change.abs() > LEAST_JUMP).then(|| {
            format!(
                "a strain cannot jump, so the box goes on from its present shape, and follows only what [deformation] changes after t = {time}"
            )
        }))
    }

    /// The smallest that a box gets, across each pair of edges, while this plan serves.
    pub(in crate::engine) fn narrowest(&self, settings: &Settings) -> [f64; 2] {
        let [width, height] = self.planned;
        let most_lean = if settings.deformation.shear.is_some() { 0.5 } else { self.lean.abs() };
        let tilt = most_lean * width / height * TUNING.planned_scales[1] / TUNING.planned_scales[0];
        Shape { sides: self.planned.map(|side| side * TUNING.planned_scales[0]), tilt }.widths()
    }

    pub(in crate::engine) fn planned(&self) -> [f64; 2] {
        self.planned
    }

    fn has_outgrown(&self, sides: [f64; 2]) -> bool {
        let [least, most] = TUNING.planned_scales;
        (0..2).any(|axis| {
            !(least * self.planned[axis]..=most * self.planned[axis]).contains(&sides[axis])
        })
    }

    /// Whether the box has outgrown its plan, or leans by more than half its width.
    pub(in crate::engine) fn needs_new_plan(&self, Shape { sides, tilt }: Shape) -> bool {
        self.has_outgrown(sides) || tilt.abs() * sides[1] > (0.5 + 1e-12) * sides[0]
    }

    /// Plans for a box, if it has changed much. Returns the widths that a remap takes from its lean, and
    /// the tilt that is left.
    pub(in crate::engine) fn plan_anew(
        &mut self,
        Shape { sides: [width, height], tilt }: Shape,
    ) -> (i32, f64) {
        if self.has_outgrown([width, height]) {
            self.planned = [width, height];
        }
        let boxes = (tilt * height / width).round();
        self.lean -= boxes;
        (boxes as i32, tilt - boxes * width / height)
    }
}

fn strain_of(settings: &Settings) -> Result<Option<Strain>> {
    let schedule = || settings.deformation.schedule(&settings.constants);
    (!settings.deformation.is_none()).then(schedule).transpose()
}

fn checked(strain: &Strain, time: f64) -> Result<(f64, [f64; 2]), String> {
    let (shear, scale) = strain.at(time);
    let time = time as f32;
    if !shear.is_finite() {
        return Err(format!("deformation.shear is not finite ({shear}) at t = {time}"));
    }
    match scale.iter().find(|scale| !(**scale > 0.0 && scale.is_finite())) {
        Some(scale) => {
            Err(format!("deformation.scale is {scale} at t = {time}, but must be positive"))
        }
        None => Ok((shear, scale)),
    }
}

pub(in crate::engine) struct Deformer(Strain);

impl Deformer {
    pub fn new(settings: &Settings) -> Result<Option<Self>> {
        Ok(strain_of(settings)?.map(Self))
    }

    /// The box, and the shear.
    fn at(&self, flow: &Flow, time: f64) -> Result<(Shape, f64), String> {
        let (shear, scale) = checked(&self.0, time)?;
        let sides = [flow.base[0] * scale[0], flow.base[1] * scale[1]];
        Ok((
            Shape { sides, tilt: shear - flow.first_shear + flow.lean * sides[0] / sides[1] },
            shear,
        ))
    }

    pub fn stroke(&self, flow: &Flow, [from, to]: [f64; 2]) -> Result<Stroke, String> {
        let (before, after) = (self.at(flow, from)?, self.at(flow, to)?);
        let strain = after.0.strain_since(before.0);
        let key = if after.0.sides == before.0.sides { "shear" } else { "scale" };
        let key = if key == "scale" && after.1 != before.1 { "shear or scale" } else { key };
        if let Some((time, size)) = self.jump([from, to])? {
            return Err(format!(
                "deformation.{key} jumps at t = {}, by {size:.2e}; give it a ramp",
                time as f32
            ));
        } else if strain > TUNING.most_strain {
            return Err(format!(
                "deformation.{key} strains the box by {strain:.3} in one step at t = {}, but the limit is {}; lower dt",
                to as f32, TUNING.most_strain
            ));
        }
        Ok(Stroke { shape: after.0, strain, spin: (before.1 - after.1) / 2.0 })
    }

    /// The time and size of a jump: a bend in the formulas that stays, however often the time is halved.
    fn jump(&self, mut span: [f64; 2]) -> Result<Option<(f64, f64)>, String> {
        let whole = self.bend(span)?;
        let mut size = whole;
        for _ in 0..40 {
            if size < (0.2 * whole).max(LEAST_JUMP) {
                return Ok(None);
            }
            let middle = span[0].midpoint(span[1]);
            let [early, late] = [self.bend([span[0], middle])?, self.bend([middle, span[1]])?];
            (span[(early > late) as usize], size) = (middle, early.max(late));
        }
        Ok(Some((span[1], size)))
    }

    /// The largest second difference of a formula over a span of time.
    fn bend(&self, [from, to]: [f64; 2]) -> Result<f64, String> {
        let at = |time: f64| checked(&self.0, time).map(|(shear, [x, y])| [shear, x, y]);
        let (first, middle, last) = (at(from)?, at(from.midpoint(to))?, at(to)?);
        Ok((0..3).map(|k| (first[k] - 2.0 * middle[k] + last[k]).abs()).fold(0.0, f64::max))
    }
}
