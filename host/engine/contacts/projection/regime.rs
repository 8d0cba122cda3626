//! Whether a step is projected, and how exactly. A choice that is made from the past biases nothing.

use bytemuck::{Pod, Zeroable};
use diskflip_kernels::Real;
use diskflip_kernels::contacts::projection::Goal;

use crate::engine::model::Model;

/// Contacts bear load if drive × push is at least this share of the squared kick. With less, each
/// step's noise outweighs what a contact would carry, and reflection is much quicker.
const LEAST_LOAD: f64 = 0.1;
/// The margin is the larger of these shares of the drive and of the kick. It is what lets the sweeps
/// end early with no overlap, and it widens the disks by as much.
const MARGIN_PER_DRIVE: f64 = 0.1;
const MARGIN_PER_KICK: f64 = 0.02;
const TOLERANCE_PER_KICK: f64 = 0.1;
/// A row that just spans the box has no room for margins. When the sweeps do not settle, they start
/// again with the next of these shares of it. After the last, disks reflect.
const EASED_MARGINS: [f64; 4] = [1.0, 1.0 / 8.0, 1.0 / 64.0, 0.0];
/// After this many steps, the share before is tried again.
const STEPS_AT_EASE: u32 = 256;
/// The work that is allowed for each disk, in whole units. It stands for twice the squared
/// tolerance, a push being twice the impulse between equal disks.
pub(super) const MOST_WORK: i64 = 1 << 12;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Regime {
    /// Means over the disks that move, in the last step: of the move without noise or contacts,
    /// which is 0 if it is in doubt; and of the impulses on a disk, as a length.
    drive: f32,
    push: f32,
    /// A place in [`EASED_MARGINS`], and the steps since it changed.
    easings: u32,
    steps: u32,
}

impl Regime {
    pub const UNKNOWN: Self = Self { drive: 0.0, push: 0.0, easings: 0, steps: 0 };

    pub fn is_in_doubt(&self) -> bool {
        self.drive == 0.0
    }

    pub fn doubt(&mut self) {
        self.drive = 0.0;
    }

    /// A drive that is new may load every contact at once.
    pub fn expect(&mut self, drive: f64) {
        (self.drive, self.push) = (drive as f32, self.push.max(drive as f32));
    }

    pub fn learn(&mut self, drive: f64, push: f64) {
        (self.drive, self.push) = (drive as f32, push as f32);
        self.steps = if self.easings > 0 { self.steps + 1 } else { 0 };
        if self.steps >= STEPS_AT_EASE {
            (self.easings, self.steps) = (self.easings - 1, 0);
        }
    }

    pub fn ease(&mut self) {
        (self.easings, self.steps) = (self.easings + 1, 0);
    }

    /// `None` if the step is to be reflected. The parts of a halved step have the goal of the whole,
    /// since a change of the margin moves every loaded pair.
    pub fn goal<R: Real>(&self, model: &Model<R>) -> Option<Goal<R>> {
        let (drive, kick) = (self.drive as f64, model.mean_kick);
        let bears_load = drive > 0.0 && drive * self.push as f64 >= LEAST_LOAD * kick * kick;
        let share = *EASED_MARGINS.get(self.easings as usize).filter(|_| bears_load)?;
        let margin = (MARGIN_PER_DRIVE * drive).max(MARGIN_PER_KICK * kick).min(0.01);

        // An overlap of 10⁻⁶ is allowed, less what rounding the distance and the positions can add.
        let lean = 1.0 + model.shape.tilt.abs();
        let grid = lean * model.space.step[0].to_f64().max(model.space.step[1].to_f64());
        let least_gap = 2.0 * R::ROUNDING * (lean * model.widest - 1.0) + 1.5 * grid - 4e-7;
        let least_room = 2e-7 * model.widest + grid;
        let tolerance = margin.max(TOLERANCE_PER_KICK * kick).max(least_room);
        Some(Goal {
            margin: R::of(least_gap + least_room.max(share * margin)),
            least_gap: R::of(least_gap),
            tolerance: R::of(tolerance),
            work_scale: (MOST_WORK as f64 / (2.0 * tolerance * tolerance)) as f32,
        })
    }

    /// A disk that starts farther than this from a wall is hardly ever pushed into it.
    pub fn reach<R>(&self, model: &Model<R>) -> f64 {
        8.0 * (self.drive as f64 + model.kick) + 0.01
    }

    /// The sweeps after which the rows count as having no solution. With momentum, a load takes a
    /// few sweeps for each disk that it passes.
    pub fn patience<R>(model: &Model<R>) -> usize {
        let side = model.shape.sides[0].max(model.shape.sides[1]);
        512 + 8 * (side as usize).min(model.disks)
    }
}
