//! What the solver found in the last step.

use bytemuck::{Pod, Zeroable};
use diskflip_kernels::Real;
use diskflip_kernels::constraints::{Touch, TouchLog};
use diskflip_kernels::step::Stages;

use crate::device::Machine;
use crate::engine::world::Disks;
use crate::{Error, Result};

/// In id order, and averaged over the step.
#[derive(Default)]
pub(crate) struct LastStep {
    pub velocities: Vec<[f64; 2]>,
    /// From contacts and pairs.
    pub forces: Vec<[f64; 2]>,
    /// The ids of each pair that has touched, ascending, and its normal force.
    pub contacts: Vec<([u32; 2], f64)>,
    /// Whether there was room to record every bounce. If not, only the velocities are right.
    pub is_whole: bool,
}

/// Says what the columns `moves` and `pulls`, and the touches, stand for.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::engine) struct Record {
    /// The steps that had been taken at its end.
    pub steps: u64,
    /// A move of one unit, as a velocity, and the mobility that impulses are measured by.
    pub velocity: f64,
    pub mobility: f64,
}

/// How many were noted, and those that there was room for, in an order that does not depend on the device.
pub(in crate::engine) fn touches(machine: &Machine, log: &TouchLog) -> Result<(u32, Vec<Touch>)> {
    let count = machine.fetch(&log.counts)?.last().copied().unwrap_or(0);
    let kept = if count as usize <= log.entries.len() { count as usize } else { 0 };
    // SAFETY: it is a part of a live array, and is copied at once.
    let mut touches =
        unsafe { machine.device.fetch_view::<Touch>(log.entries.view().part(0..kept).cast()) }?
            .into_owned();
    for touch in touches.iter_mut().filter(|touch| touch.other < touch.id) {
        *touch = Touch { id: touch.other, other: touch.id, impulse: touch.impulse.map(|x| -x) };
    }
    touches.sort_unstable_by_key(|touch| (touch.id, touch.other, touch.impulse.map(f32::to_bits)));
    Ok((count, touches))
}

impl Record {
    /// For a run that has taken so many `steps`, with these mobilities for its species.
    pub fn read<R: Real>(
        &self,
        machine: &Machine,
        stages: &Stages<R>,
        (steps, mobilities): (u64, &[f64]),
    ) -> Result<LastStep> {
        if self.steps != steps {
            return Err(Error::Input("the last step was not recorded, since the run has been interrupted, rebuilt or loaded from another version: take a step first".into()));
        }
        let (columns, disks) =
            (&stages.scene.world.disks, Disks::of(machine, &stages.scene.world)?);
        let (moves, pulls) = (machine.fetch(&columns.moves)?, machine.fetch(&columns.pulls)?);
        let (ids, types) = (machine.fetch(&columns.ids)?, machine.fetch(&columns.types)?);
        let velocity =
            |of: Option<&[R; 2]>| of.map_or([0.0; 2], |of| of.map(|x| x.to_f64() * self.velocity));
        let pull = |row: usize| {
            let mobility = mobilities[types[row] as usize];
            velocity(pulls.get(row)).map(|x| if mobility > 0.0 { x / mobility } else { 0.0 })
        };
        let ((count, touches), ids) =
            (touches(machine, &stages.correction.touches)?, disks.list(|row| ids[row]));
        let mut last = LastStep {
            velocities: disks.list(|row| velocity(moves.get(row))),
            forces: disks.list(pull),
            contacts: Vec::new(),
            is_whole: count as usize == touches.len(),
        };
        for Touch { id, other, impulse } in touches {
            let [x, y] = impulse.map(|x| x as f64 * self.velocity / self.mobility);
            let places = [id, other].map(|id| ids.binary_search(&id).ok());
            for (place, sign) in
                places.into_iter().zip([1.0, -1.0]).filter_map(|(place, sign)| Some((place?, sign)))
            {
                last.forces[place] =
                    [last.forces[place][0] + sign * x, last.forces[place][1] + sign * y];
            }
            match last.contacts.last_mut() {
                Some((pair, force)) if *pair == [id, other] => *force += (x * x + y * y).sqrt(),
                _ if places.contains(&None) => {}
                _ => last.contacts.push(([id, other], (x * x + y * y).sqrt())),
            }
        }
        Ok(last)
    }
}
