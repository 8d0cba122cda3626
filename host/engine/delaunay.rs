//! Keeping the mesh exactly Delaunay as its vertices move.

use std::borrow::Cow;

use diskflip_kernels::mesh::{
    Candidate, Claim, Flip, Journey, Mesh, Metric, MoveEdges, MovePoints, Recheck, Round, Scan,
    Wide,
};
use diskflip_kernels::{Peak, Point, Position, Real, Sum, View};

use super::device::{Buffer, Device};
use crate::mesh::Triangulation;
use crate::{Error, Result};

/// A move that flips cannot follow is tried again in 2^this many legs.
const HALVINGS: [u32; 4] = [0, 2, 4, 6];
/// Rounds that follow one scan. Inverted triangles that outlast them count as stuck.
const ROUNDS_PER_SCAN: u32 = 255;
const ROUNDS_PER_BATCH: u32 = 4;

/// What an update took.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effort {
    pub rounds: u64,
    pub inverted_triangles: u64,
    pub rebuilt: bool,
}

pub(super) struct MeshBuffers {
    pub points: Buffer<Point>,
    pub origin: Buffer<u32>,
    pub next: Buffer<u32>,
    pub shift: Buffer<u16>,
    pub shifts_may_change: Buffer<u32>,
}

impl MeshBuffers {
    fn new(device: &impl Device, vertices: usize) -> Result<Self> {
        Ok(Self {
            points: Buffer::new(device, vertices)?,
            origin: Buffer::new(device, 6 * vertices)?,
            next: Buffer::new(device, 6 * vertices)?,
            shift: Buffer::new(device, 3 * vertices)?,
            shifts_may_change: Buffer::holding(device, &[1])?,
        })
    }

    pub fn view(&self) -> Mesh {
        Mesh {
            points: self.points.view(),
            origin: self.origin.view(),
            next: self.next.view(),
            shift: self.shift.view(),
            shifts_may_change: self.shifts_may_change.view(),
        }
    }

    fn load(&self, device: &impl Device, mesh: &Triangulation<'_>) -> Result<()> {
        self.points.write(device, &mesh.points)?;
        self.origin.write(device, &mesh.origin)?;
        self.next.write(device, &mesh.next)?;
        device.write(self.shift.bytes(), bytemuck::cast_slice(&mesh.shift))
    }
}

/// The mesh, and a spare copy in which it is brought up to date. Looking at a run uses only the
/// spare, and so does every attempt that fails.
pub(super) struct Delaunay {
    pub current: MeshBuffers,
    pub spare: MeshBuffers,
    /// A word per edge, which others may use between updates.
    pub scratch: Buffer<u32>,
    box_size: [f64; 2],
    scale: [f32; 2],
    weights: Buffer<Wide>,
    found: Buffer<u32>,
    candidates: [Buffer<Candidate>; 2],
    listed: Buffer<u32>,
}

impl Delaunay {
    pub fn new(device: &impl Device, box_size: [f64; 2], vertices: usize) -> Result<Self> {
        let ((scale, weights), edges) = (Metric::describe(box_size), 3 * vertices);
        Ok(Self {
            current: MeshBuffers::new(device, vertices)?,
            spare: MeshBuffers::new(device, vertices)?,
            scratch: Buffer::new(device, edges)?,
            box_size,
            scale,
            weights: Buffer::holding(device, &weights)?,
            found: Buffer::new(device, ROUNDS_PER_SCAN as usize + 1)?,
            candidates: [Buffer::new(device, edges)?, Buffer::new(device, edges)?],
            listed: Buffer::new(device, edges.div_ceil(32))?,
        })
    }

    pub fn edges(&self) -> usize {
        self.scratch.len()
    }

    /// Makes the spare the current mesh.
    pub fn adopt_spare(&mut self) {
        std::mem::swap(&mut self.current, &mut self.spare);
    }

    /// Puts any valid triangulation in the spare, and flips it until it is exactly Delaunay.
    pub fn load_spare(&self, device: &impl Device, mesh: &Triangulation<'_>) -> Result<()> {
        self.spare.load(device, mesh)?;
        if self.flip_spare(device, &mut Effort::default())? {
            return Ok(());
        }
        Err(Error::Failed("the disks could not be triangulated".into()))
    }

    /// Makes the spare the Delaunay mesh of `positions`.
    pub fn follow<R: Real>(
        &self,
        device: &impl Device,
        positions: View<Position<R>>,
    ) -> Result<Effort> {
        let (current, spare, mut effort) = (&self.current, &self.spare, Effort::default());
        let (from, mesh) = (current.points.view(), spare.view());
        'attempts: for halvings in HALVINGS {
            device.copy(&current.origin, &spare.origin)?;
            device.copy(&current.next, &spare.next)?;
            device.copy(&current.shift, &spare.shift)?;
            device.copy(&current.shifts_may_change, &spare.shifts_may_change)?;
            for leg in 1..=1 << halvings {
                let journey = Journey::<R> { from, to: positions, halvings, leg, mesh };
                device.launch(&MovePoints(journey), positions.len())?;
                device.launch(&MoveEdges(journey), self.edges())?;
                device.zero(spare.shifts_may_change.bytes())?;
                if !self.flip_spare(device, &mut effort)? {
                    continue 'attempts;
                }
            }
            return Ok(effort);
        }
        let journey = Journey::<R> { from, to: positions, halvings: 0, leg: 1, mesh };
        device.launch(&MovePoints(journey), positions.len())?;
        let rebuilt = Triangulation::build(self.box_size, &device.fetch(&self.spare.points)?)
            .map_err(|error| Error::Failed(format!("the mesh could not be rebuilt: {error}")))?;
        self.load_spare(device, &rebuilt)?;
        Ok(Effort { rebuilt: true, ..effort })
    }

    fn round(&self, number: u32) -> Round {
        Round {
            mesh: self.spare.view(),
            metric: Metric { scale: self.scale, weights: self.weights.view() },
            number,
            found: self.found.view(),
            candidates: self.candidates[(number as usize + 1) % 2].view(),
            next_candidates: self.candidates[number as usize % 2].view(),
            claims: self.scratch.view(),
            listed: self.listed.view(),
        }
    }

    /// Flips until no edge wants to. Returns whether every triangle is then upright.
    fn flip_spare<D: Device>(&self, device: &D, effort: &mut Effort) -> Result<bool> {
        let likely_candidates = self.edges() / 16 + 1;
        // A sound mesh needs far fewer scans. The bound keeps a faulty device from hanging the run.
        for _ in 0..8 + self.edges() / ROUNDS_PER_SCAN as usize {
            device.zero(self.found.bytes())?;
            device.zero(self.listed.bytes())?;
            device.launch(&Scan(self.round(0)), self.edges())?;
            let mut launched = 0;
            let mut tally = diskflip_kernels::Tally::default();
            loop {
                let batch = if D::BATCHES { ROUNDS_PER_BATCH } else { 1 };
                for _ in 0..batch.min(ROUNDS_PER_SCAN - launched) {
                    launched += 1;
                    device.launch(&Claim(self.round(launched)), likely_candidates)?;
                    device.launch(&Flip(self.round(launched)), likely_candidates)?;
                    device.launch(&Recheck(self.round(launched)), likely_candidates)?;
                }
                tally.merge(&device.take_tally()?);
                if tally.peak(Peak::Round) <= launched || launched == ROUNDS_PER_SCAN {
                    break;
                }
            }
            effort.rounds += tally.peak(Peak::Round).min(launched) as u64;
            effort.inverted_triangles += tally.sum(Sum::Inverted) as u64 / 3;
            if tally.peak(Peak::Alarm) != 0 || tally.sum(Sum::Inverted) != tally.sum(Sum::Mended) {
                return Ok(false);
            }
            if tally.peak(Peak::Round) <= launched {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The spare, on the host.
    pub fn fetch_spare(&self, device: &impl Device) -> Result<Triangulation<'_>> {
        let shift = match device.fetch(&self.spare.shift)? {
            Cow::Borrowed(shift) => Cow::Borrowed(bytemuck::cast_slice(shift)),
            Cow::Owned(shift) => Cow::Owned(bytemuck::pod_collect_to_vec(&shift)),
        };
        Ok(Triangulation {
            box_size: self.box_size,
            points: device.fetch(&self.spare.points)?,
            origin: device.fetch(&self.spare.origin)?,
            next: device.fetch(&self.spare.next)?,
            shift,
        })
    }
}
