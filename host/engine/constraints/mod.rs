//! What the contacts need of the host: the walls' geometry, and a checkpoint's form of the loads.

mod bins;

use diskflip_kernels::constraints::projection::Projection;
use diskflip_kernels::constraints::walls::Plan;
use diskflip_kernels::{Real, search};

use self::bins::Bins;
pub(super) use self::bins::wall_names;
use super::model::Model;
use crate::device::{Buffer, Device, Machine};
use crate::{Frame, Result};

pub(super) struct Walls {
    pub plan: Plan,
    /// What they were binned for.
    purpose: [f64; 3],
    _memory: (Vec<Bins>, Buffer<f64>),
}

impl Walls {
    fn purpose<R>(model: &Model<R>, search: &search::Plan) -> [f64; 3] {
        [model.unit(), bins::reach(model, search), search.disks as f64]
    }

    /// Whether they will do for other settings with the same walls and the same pinned disks.
    pub fn serve<R>(&self, model: &Model<R>, search: &search::Plan) -> bool {
        self.purpose == Self::purpose(model, search)
    }

    /// The frame is asked for only if disks are pinned.
    pub fn new<R>(
        device: &Device,
        model: &Model<R>,
        search: &search::Plan,
        frame: impl FnOnce() -> Result<Frame>,
    ) -> Result<Self> {
        let (mut pieces, mut all) = (bins::pieces(model), Vec::new());
        if !pieces.is_empty() {
            all.push(Bins::new(device, model, search, &pieces)?);
        }
        let walls = all.last().map(Bins::view).unwrap_or_default();
        // Bins are laid for one upright box.
        if model.population.any_pinned && !model.may_lean {
            pieces.extend(bins::pinned_disks(model, search, &frame()?));
            all.push(Bins::new(device, model, search, &pieces)?);
        }
        let lengths = Buffer::holding(device, &bins::lengths(model))?;
        let plan = Plan {
            walls,
            barriers: all.last().map(Bins::view).unwrap_or_default(),
            lengths: lengths.view(),
        };
        Ok(Self { plan, purpose: Self::purpose(model, search), _memory: (all, lengths) })
    }
}

/// The key of each row that has a load, and the bits of that, in an order that does not depend on the device.
pub(super) fn list_loads<R: Real>(
    machine: &Machine,
    projection: &Projection<R>,
) -> Result<Vec<[u32; 3]>> {
    let (keys, loads) = (machine.fetch(&projection.keys)?, machine.fetch(&projection.loads)?);
    let all = loads.iter().zip(keys.iter()).filter(|(load, _)| **load > 0.0);
    let mut loaded: Vec<_> = all.map(|(load, &[a, b])| [a, b, load.to_bits()]).collect();
    loaded.sort_unstable();
    Ok(loaded)
}

/// The reverse of [`list_loads`].
pub(super) fn assign_loads<R: Real>(
    machine: &Machine,
    projection: &mut Projection<R>,
    loaded: &[[u32; 3]],
) -> Result<()> {
    let (keys, bits): (Vec<_>, Vec<_>) = loaded.iter().map(|&[a, b, bits]| ([a, b], bits)).unzip();
    machine.store(&mut projection.keys, &keys)?;
    machine.store(&mut projection.loads, &bits)
}
