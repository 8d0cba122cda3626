//! How finely to cut the next step, judged from the steps before it. A choice that depends only on
//! the past biases nothing.

use bytemuck::{Pod, Zeroable};

use crate::TUNING;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Depth {
    /// Steps start in 2^this parts.
    halvings: u32,
    /// Steps since a part failed, or `halvings` changed.
    calm_steps: u32,
    patience: u32,
    /// Not zero while a coarser cut is on trial.
    on_trial: u32,
}

impl Depth {
    pub const WHOLE: Self = Self {
        halvings: 0,
        calm_steps: TUNING.failure_memory,
        patience: TUNING.halving_patience[0],
        on_trial: 0,
    };

    pub fn halvings(self) -> u32 {
        self.halvings.min(TUNING.deepest_halving)
    }

    /// Takes note of a step in which some part `failed`, or none did.
    pub fn learn(&mut self, failed: bool) {
        let is_too_coarse =
            failed && (self.calm_steps < TUNING.failure_memory || self.on_trial != 0);
        self.calm_steps = if failed { 0 } else { self.calm_steps.saturating_add(1) };
        if is_too_coarse {
            let patience =
                if self.on_trial == 0 { self.patience } else { self.patience.saturating_mul(2) };
            let halvings = (self.halvings() + 1).min(TUNING.deepest_halving);
            *self = Self {
                halvings,
                calm_steps: TUNING.failure_memory,
                patience: patience.min(TUNING.halving_patience[1]),
                on_trial: 0,
            };
        } else if self.calm_steps >= self.patience {
            if core::mem::take(&mut self.on_trial) != 0 {
                self.patience = TUNING.halving_patience[0];
            }
            if self.halvings > 0 {
                (self.halvings, self.calm_steps, self.on_trial) = (self.halvings - 1, 0, 1);
            }
        }
    }
}
