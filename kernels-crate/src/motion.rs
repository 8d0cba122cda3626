//! One Euler–Maruyama step, blind to overlaps.

use crate::elementary::{direction, turned};
use crate::intrinsics::keep_scalar;
use crate::kernel::in_padded_lanes;
use crate::lanes::live_lanes;
use crate::random::Noise;
use crate::world::Control;
use crate::{Kernel, Peak, Position, Real, Space, Species, Sum, Tally, View, length_squared};

/// Which terms of the motion any species has. The others cost nothing.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
#[allow(clippy::struct_excessive_bools, reason = "the terms are independent")]
pub struct Terms {
    pub kicks: bool,
    pub wobbles: bool,
    pub swims: bool,
    pub drifts: bool,
    pub tumbles: bool,
    /// Whether headings change for any reason.
    pub turns: bool,
    /// Whether some move or turn has no noise to carry it over the grid: see [`Noise::dither`].
    pub dithers_moves: bool,
    pub dithers_turns: bool,
}

/// What a step needs to know of the free move.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Plan {
    pub terms: Terms,
    /// The longest of the typical moves in a step.
    pub typical_move: f64,
}

/// Per disk, over a share τ of the step, with e(θ) = (cos θ, sin θ):
///
/// ```text
/// r′ = r + (mu·field + speed·e(θ) + drift)·τ + √(2·diffusion)·ΔW
/// θ′ = θ + (angular_velocity + alignment·torque)·τ + √(2·rotational_diffusion)·ΔW + spin
/// ```
///
/// A disk's [`Control`]s add to its drift, speed and angular velocity. Raises [`Peak::FreeMove`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Integrate<R: Real> {
    pub space: Space<R>,
    pub noise: Noise,
    pub terms: Terms,
    /// How far the flow turns every heading.
    pub spin: R,
    /// Turns a length into the whole units of [`Sum::Drive`]. With 0 that is not summed.
    pub drive_scale: f32,
    pub species: Species<R>,
    pub ids: View<u32>,
    pub positions: View<Position<R>>,
    pub headings: View<R::Word>,
    /// Empty without a force.
    pub fields: View<[R; 2]>,
    /// Empty without alignment.
    pub torques: View<R>,
    /// The user's, and those of the formulas. Each is empty if there are none.
    pub controls: View<Control<R>>,
    pub formulas: View<Control<R>>,
    /// Receives the new positions, for correction to work on.
    pub trial: View<Position<R>>,
    /// Receives a copy that correction leaves alone.
    pub uncorrected: View<Position<R>>,
    pub trial_headings: View<R::Word>,
}

impl<R: Real> Integrate<R> {
    #[inline(always)]
    fn velocities<const W: usize>(&self, first: usize) -> [[R; W]; 2] {
        let mut velocity = [[R::ZERO; W]; 2];
        if self.terms.drifts {
            velocity[0] = self.species.lanes(first, |traits| traits.drift[0]);
            velocity[1] = self.species.lanes(first, |traits| traits.drift[1]);
        }
        if !self.fields.is_empty() {
            let mu: [R; W] = self.species.lanes(first, |traits| traits.mu);
            let fields = self.fields.lanes::<W>(first);
            for k in 0..W {
                velocity[0][k] += mu[k] * fields[k][0];
                velocity[1][k] += mu[k] * fields[k][1];
            }
        }
        let mut speed = [R::ZERO; W];
        if self.terms.swims {
            speed = self.species.lanes(first, |traits| traits.speed);
        }
        for controls in [self.controls, self.formulas] {
            if controls.is_empty() {
                continue;
            }
            let controls = controls.lanes::<W>(first);
            for k in 0..W {
                velocity[0][k] += controls[k][0];
                velocity[1][k] += controls[k][1];
                speed[k] += controls[k][2];
            }
        }
        if self.terms.swims {
            let headings = self.headings.lanes::<W>(first);
            for k in 0..W {
                let [x, y] = direction::<R>(headings[k]);
                velocity[0][k] += speed[k] * x;
                velocity[1][k] += speed[k] * y;
            }
        }
        velocity
    }

    #[inline(always)]
    fn dither<const W: usize>(&self, first: usize, axis: usize, needed: bool) -> [R; W] {
        let mut offsets = [R::ZERO; W];
        if needed {
            keep_scalar();
            let ids = self.ids.lanes::<W>(first);
            for k in 0..W {
                offsets[k] = self.noise.dither(ids[k], axis);
            }
        }
        offsets
    }

    #[inline(always)]
    fn turn<const W: usize>(&self, first: usize, duration: R, kicks: &[f32; W]) {
        let mut rate: [R; W] = self.species.lanes(first, |traits| traits.angular_velocity);
        if !self.torques.is_empty() {
            let alignment: [R; W] = self.species.lanes(first, |traits| traits.alignment);
            let torques = self.torques.lanes::<W>(first);
            for k in 0..W {
                rate[k] += alignment[k] * torques[k];
            }
        }
        for controls in [self.controls, self.formulas] {
            if controls.is_empty() {
                continue;
            }
            let controls = controls.lanes::<W>(first);
            for k in 0..W {
                rate[k] += controls[k][3];
            }
        }
        let dither = self.dither::<W>(first, 2, self.terms.dithers_turns);
        let wobble: [R; W] = self.species.lanes(first, |traits| traits.wobble);
        let mut headings = *self.headings.lanes::<W>(first);
        for k in 0..W {
            let turns = rate[k] * duration + wobble[k] * R::widen(kicks[k]) + self.spin;
            headings[k] = turned(headings[k], turns, dither[k]);
        }
        if self.terms.tumbles && self.noise.interval.ends_the_step() {
            let chance: [u32; W] = self.species.lanes(first, |traits| traits.tumble);
            let [draws, new] = self.noise.tumbles(self.ids.lanes::<W>(first));
            for k in 0..W {
                headings[k] = if draws[k] < chance[k] { R::from_top(new[k]) } else { headings[k] };
            }
        }
        self.trial_headings.set_lanes(first, &headings);
    }

    #[inline(always)]
    fn lanes<const W: usize>(&self, first: usize, live: u32, tally: &mut Tally) {
        // These arrive while the noise is made.
        self.ids.prefetch_lanes::<W>(first + W);
        self.positions.prefetch_lanes::<W>(first);
        let kicks = if self.terms.kicks || self.terms.wobbles {
            self.noise.kicks(self.ids.lanes::<W>(first), self.terms.wobbles)
        } else {
            [[0.0; W]; 3]
        };
        self.trial.prefetch_lanes::<W>(first + W);
        self.uncorrected.prefetch_lanes::<W>(first + W);
        let duration = R::widen(self.noise.interval.duration());
        let velocity = self.velocities::<W>(first);
        let kick: [R; W] = self.species.lanes(first, |traits| traits.kick);
        let mut positions = *self.positions.lanes::<W>(first);
        let across = self.dither::<W>(first, 0, self.terms.dithers_moves);
        let up = self.dither::<W>(first, 1, self.terms.dithers_moves);
        let (mut longest, live) = (0, live_lanes::<W>(live as usize));
        for k in 0..W {
            let x = velocity[0][k] * duration + kick[k] * R::widen(kicks[0][k]);
            let y = velocity[1][k] * duration + kick[k] * R::widen(kicks[1][k]);
            let by = self.space.along_edges([x, y]);
            positions[k][0] = self.space.moved(0, positions[k][0], by[0], across[k]);
            positions[k][1] = self.space.moved(1, positions[k][1], by[1], up[k]);
            let squared = (x * x + y * y).narrow().to_bits();
            longest = longest.max(squared & live[k]);
        }
        tally.raise(Peak::FreeMove, longest);
        if self.drive_scale > 0.0 {
            keep_scalar();
            let mut sum = 0;
            for k in 0..W {
                let speed = length_squared([velocity[0][k], velocity[1][k]]).narrow();
                let drive = f32::nudge(0, Real::sqrt(speed) * self.drive_scale);
                sum += (drive & live[k]) as i64;
            }
            tally.add(Sum::Drive, sum);
        }
        self.trial.set_lanes(first, &positions);
        self.uncorrected.set_lanes(first, &positions);
        if self.terms.turns {
            self.turn(first, duration, &kicks[2]);
        }
    }
}

impl<R: Real> Kernel for Integrate<R> {
    const COST: usize = 3;
    in_padded_lanes!();
}
