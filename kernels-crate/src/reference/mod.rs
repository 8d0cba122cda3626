//! The methods that the default is measured against: reflection tile by tile, the paper's summed
//! correction, and its sequential baseline. The first also relaxes start states.

mod reflect;
mod sequential;
mod summed;
mod sweep;

pub use reflect::Reflect;
pub use sequential::SweepAllPairs;
pub use summed::{ApplyPushes, SumPushes};
pub use sweep::Visit;

use crate::constraints::walls::WallLists;
use crate::constraints::{Cores, Signals, TiledList};
use crate::executor::{Executor, Launch, Result};
use crate::memory::Array;
use crate::search::Scene;
use crate::{Real, View};

/// `sequential` tests about this many pairs between looks for an interrupt.
const PAIRS_PER_LAUNCH: usize = 1 << 27;

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Sweeping {
    Reflect,
    Summed,
    Sequential,
}

#[derive(Default)]
#[repr(C)]
pub struct Sweeps<R> {
    /// Per tile: whether it needs a sweep.
    awake: Array<u32>,
    /// Per disk, for `summed`. Zero between rounds.
    pushes: Array<[R; 2]>,
}

impl<R: Real> Sweeps<R> {
    /// A round after one that finds no overlap does nothing, so launching too many changes nothing.
    pub(crate) fn launch_round<E: Executor>(
        &mut self,
        exec: &E,
        (scene, list, walls): (&Scene<R>, &TiledList<R>, &WallLists),
        (method, cores): (Sweeping, Cores<R>),
        round: u32,
    ) -> Result<(), E> {
        let (n, pairs) = (scene.world.len(), list.pairs(scene));
        self.awake.fit(exec, 4 * pairs.tiles.per_phase())?;
        let (awake, signals) =
            (self.awake.view(), Signals { words: View::EMPTY, round, opening: 1 });
        let tiled = (method == Sweeping::Reflect).then_some((&pairs, awake));
        walls.bounce(exec, &scene.world, &cores, (signals, View::EMPTY), tiled)?;
        match method {
            Sweeping::Reflect => pairs.tiles.phases().try_for_each(|phase| {
                exec.run(
                    &Reflect(Visit { cores, pairs, phase, round, awake }),
                    pairs.tiles.per_phase(),
                )
            }),
            Sweeping::Summed => {
                self.pushes.fit(exec, n)?;
                let pushes = self.pushes.view();
                for phase in pairs.tiles.phases() {
                    exec.run(
                        &SumPushes { cores, pairs, phase, round, pushes },
                        pairs.tiles.per_phase(),
                    )?;
                }
                exec.run(&ApplyPushes { cores, pushes }, n)
            }
            Sweeping::Sequential => {
                let (slab, widest) =
                    (PAIRS_PER_LAUNCH / n + 1, R::of(scene.world.population.widest));
                (0..n).step_by(slab).try_for_each(|first| {
                    exec.check_interrupt()?;
                    exec.run(
                        &SweepAllPairs { cores, rows: [first, n.min(first + slab)], widest, round },
                        1,
                    )
                })
            }
        }
    }
}
