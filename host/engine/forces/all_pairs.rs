//! Dividing the all-pairs sum among ranks, and into launches short enough to interrupt.

use diskflip_kernels::Real;
use diskflip_kernels::cpu::mutual::BLOCK;
use diskflip_kernels::forces::{AllPairs, Forces};
use diskflip_kernels::world::{Shape, World};

use super::mutual::{MutualSum, Sources};
use crate::Result;
use crate::config::Tiling;
use crate::device::{Device, Machine, Team};
use crate::engine::model::Model;

/// Ranks and launches split the targets at multiples of this many disks.
const GRAIN: usize = 64;
/// About what one CPU thread sums.
const PAIRS_PER_NANOSECOND: usize = 20;

/// How many pairs take a fraction of a second, on a GPU or on one CPU thread.
pub(in crate::engine) fn pairs_per_launch(device: &Device) -> usize {
    if device.queues() { 1 << 37 } else { 1 << 30 }
}

pub(super) struct AllPairsSum {
    /// Divides the sum by pairs of blocks, where that can serve; otherwise it goes by targets.
    mutual: Option<MutualSum>,
    /// Whether a team has settled which of the two its ranks use.
    agreed: bool,
    /// For sharing fields between ranks.
    exchange: Vec<u8>,
    tiling: Tiling,
}

fn rank_and_size(team: Option<&dyn Team>) -> (usize, usize) {
    team.map_or((0, 1), |team| (team.rank(), team.size()))
}

fn gpu_entry<R: Real>(tiling: Tiling) -> &'static str {
    match (tiling, size_of::<R>()) {
        (Tiling::Shuffle, 4) => "all_pairs_shuffle_f32",
        (Tiling::Shuffle, _) => "all_pairs_shuffle_f64",
        (Tiling::Shared, 4) => "all_pairs_shared_f32",
        (Tiling::Shared, _) => "all_pairs_shared_f64",
    }
}

impl AllPairsSum {
    pub fn new<R: Real>(device: &Device, model: &Model<R>) -> Self {
        // Pinned disks may overlap, and so make fields too strong for the mutual sum's integers.
        let fits = !model.population.any_pinned && !model.may_lean;
        let cpu = device.as_cpu().filter(|_| fits && R::GRID_BITS == 32);
        let (space, species) =
            (Shape { sides: model.sides(), tilt: 0.0 }.space(), model.traits.len());
        let mutual = cpu.and_then(|cpu| MutualSum::new(cpu, space, model.census.disks(), species));
        Self { mutual, agreed: false, exchange: Vec::new(), tiling: model.settings.force.tiling }
    }

    /// Unless `alone`, every rank of a team must call it, and it can be interrupted.
    pub fn sum<R: Real>(
        &mut self,
        machine: &Machine,
        world: &World<R>,
        Forces { alphas, fields, .. }: &Forces<R>,
        alone: bool,
    ) -> Result<()> {
        let (device, positions, n) = (&machine.device, &world.disks.positions, world.len());
        assert!(alphas.len() == n && fields.len() == n);
        let team = machine.resources.team.as_deref().filter(|team| !alone && team.size() > 1);
        let (rank, ranks) = rank_and_size(team);
        let check_interrupt = || if alone { Ok(()) } else { machine.resources.check_interrupt() };
        if let Some(team) = team
            && !std::mem::replace(&mut self.agreed, true)
        {
            // Ranks on unlike hardware must still divide the work in one way.
            let mut unable = [self.mutual.is_none() as i64];
            team.add_up(&mut unable);
            self.mutual.take_if(|_| unable != [0]);
        }
        let pairs_at_once = pairs_per_launch(device) * device.hardware().1.max(1);

        if let (Some(cpu), Some(mutual)) = (device.as_cpu(), &mut self.mutual) {
            let points = machine.fetch_as(positions)?;
            mutual.begin(&Sources { points: &points, alphas: &machine.fetch_as(alphas)? });
            let [start, end] = [rank, rank + 1].map(|rank| mutual.tasks() * rank / ranks);
            let slab = pairs_at_once / BLOCK.pow(2) / 2;
            for first in (start..end).step_by(slab) {
                check_interrupt()?;
                mutual.run(cpu, first..end.min(first + slab));
            }
            let sums =
                mutual.finish(|totals| team.into_iter().for_each(|team| team.add_up(totals)));
            // SAFETY: the fields are live, and no slice of them is in use.
            return unsafe { device.write_view(fields.bytes(), bytemuck::cast_slice(sums)) };
        }

        let bound = |rank: usize| (n.div_ceil(GRAIN) * rank / ranks * GRAIN).min(n);
        let (start, end) = (bound(rank), bound(rank + 1));
        let slab = match device {
            Device::Cpu(_) => (pairs_at_once / n + 1).next_multiple_of(GRAIN),
            #[cfg(feature = "cuda")]
            Device::Cuda(gpu) => gpu.targets_per_launch::<R>(n),
        };
        for first in (start..end).step_by(slab) {
            if first > start {
                // A queue of launches could not be interrupted.
                device.wait()?;
            }
            check_interrupt()?;
            let (positions, alphas, fields) = (positions.view(), alphas.view(), fields.view());
            let sum = AllPairs { space: world.space(), positions, alphas, first, fields };
            let (targets, entry) = (slab.min(end - first), gpu_entry::<R>(self.tiling));
            // SAFETY: the three are of one length, and the targets lie within it.
            unsafe {
                device.launch_tuned(&sum, targets, entry, targets * n / PAIRS_PER_NANOSECOND)
            }?;
        }
        if let Some(team) = team {
            let bounds: Vec<usize> =
                (0..=ranks).map(|rank| bound(rank) * size_of::<[R; 2]>()).collect();
            let own = bounds[rank]..bounds[rank + 1];
            self.exchange.resize(fields.bytes().len(), 0);
            // SAFETY: it is a part of a live buffer.
            unsafe { device.read(fields.bytes().part(own.clone()), &mut self.exchange[own]) }?;
            team.share(&mut self.exchange, &bounds);
            // SAFETY: as above.
            unsafe { device.write_view(fields.bytes(), &self.exchange) }?;
        }
        Ok(())
    }
}
