//! What the solver knows: the last step's velocities and forces, and who is near whom.

use super::Simulation;
use crate::analysis::rows::Rows;
use crate::engine::LastStep;
use crate::limits::Task;
use crate::mesh::{LiveMesh, SIDE};
use crate::{Error, Result};

/// Two disks that have pushed each other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The lower first.
    pub ids: [i64; 2],
    /// Along their line of centres, averaged over the step.
    pub force: f64,
}

/// Two disks that are near each other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbor {
    /// The lower first.
    pub ids: [i64; 2],
    /// From the first centre to the second.
    pub vector: [f64; 2],
}

impl Simulation {
    /// Each disk's move in the last step, over its duration: noise and contacts included, and the flow
    /// of a box that deforms left out. It is 0 for a disk that has taken no step.
    ///
    /// # Errors
    /// If the last step was not recorded. That is so after an interrupt, after a checkpoint of another
    /// release is loaded, and after a change of the box, the walls, the sizes of a species or the pinned disks.
    pub fn velocities(&self) -> Result<Vec<[f64; 2]>> {
        Task::Copy.check_room(self.disks())?;
        Ok(self.engine.last_step()?.velocities)
    }

    /// The force on each disk from contacts, walls and pair forces, averaged over the last step. A
    /// pinned disk has only that of its contacts.
    ///
    /// [`forces`](Self::forces) differs: it has no contacts, is of the present state, and is a velocity.
    ///
    /// # Errors
    /// As for [`contacts`](Self::contacts).
    pub fn last_forces(&self) -> Result<Vec<[f64; 2]>> {
        Ok(self.whole_step()?.forces)
    }

    /// The pairs that pushed each other in the last step, in order of their ids.
    ///
    /// # Errors
    /// As for [`velocities`](Self::velocities), and if the step took too many bounces to record.
    pub fn contacts(&self) -> Result<Vec<Contact>> {
        let contacts = self.whole_step()?.contacts.into_iter();
        Ok(contacts.map(|(ids, force)| Contact { ids: ids.map(i64::from), force }).collect())
    }

    fn whole_step(&self) -> Result<LastStep> {
        Task::Copy.check_room(self.disks())?;
        Some(self.engine.last_step()?).filter(|step| step.is_whole).ok_or_else(|| {
            Error::Failed(r#"the last step took too many bounces to record them all; lower dt, or set solver.overlaps = "carry""#.into())
        })
    }

    /// The pairs whose centres are less than `cutoff` apart, or else the edges of the Delaunay mesh, in
    /// order of their ids. No pair reaches across a closed axis, but walls part none.
    ///
    /// # Errors
    /// If the cutoff is not positive, or is over half of a periodic width.
    pub fn neighbors(&mut self, cutoff: Option<f64>) -> Result<Vec<Neighbor>> {
        Task::Build.check_room(self.disks())?;
        let (periodic, [width, height], tilt) =
            (self.settings().system.periodic, self.engine.box_size(), self.engine.tilt());
        let widths = [width / (1.0 + tilt * tilt).sqrt(), height];
        let most = (0..2)
            .filter(|&axis| periodic[axis])
            .fold(f64::MAX, |most, axis| most.min(widths[axis] / 2.0));
        let mut pairs = match cutoff {
            None => self.with_mesh(|live| edges(live, periodic))?,
            Some(cutoff) if cutoff > 0.0 && cutoff <= most => self.pairs_within(cutoff)?,
            Some(cutoff) => {
                return Err(Error::Input(format!(
                    "the cutoff is {cutoff}, but must be positive, and at most half of each periodic width of the box"
                )));
            }
        };
        for pair in pairs.iter_mut().filter(|pair| pair.ids[0] > pair.ids[1]) {
            *pair = Neighbor { ids: [pair.ids[1], pair.ids[0]], vector: pair.vector.map(|x| -x) };
        }
        pairs.sort_unstable_by_key(|pair| (pair.ids, pair.vector.map(f64::to_bits)));
        Ok(pairs)
    }

    fn pairs_within(&self, cutoff: f64) -> Result<Vec<Neighbor>> {
        let (frame, mut pairs) = (self.frame()?, Vec::new());
        let torus =
            [0, 1].map(|axis| frame.box_size[axis] * if frame.periodic[axis] { 1.0 } else { 3.0 });
        let reach = cutoff.min(2.0 * frame.box_size[0].max(frame.box_size[1]));
        let point = |&[x, y]: &[f64; 2]| {
            [(x - frame.tilt * y) / torus[0], y / torus[1]]
                .map(|share| (share * SIDE as f64) as i64 as u32)
        };
        let rows = Rows::new(
            torus,
            frame.tilt,
            &frame.positions.iter().map(point).collect::<Vec<_>>(),
            reach / 2.0,
        );
        for (disk, at) in rows.sites() {
            // The search is on a grid, so it reaches a little farther, and the positions decide.
            rows.around(at, reach + 1e-9 * (torus[0] + torus[1]), |other, _| {
                let [x, y] =
                    [0, 1].map(|axis| frame.positions[other][axis] - frame.positions[disk][axis]);
                let up = (y / torus[1]).round() * torus[1];
                let x = x - frame.tilt * up;
                let [x, y] = [x - (x / torus[0]).round() * torus[0], y - up];
                if other > disk && x * x + y * y < cutoff * cutoff {
                    pairs.push(Neighbor { ids: [frame.id(disk), frame.id(other)], vector: [x, y] });
                }
            });
        }
        Ok(pairs)
    }
}

fn edges(LiveMesh { mesh, ids }: &LiveMesh<'_>, periodic: [bool; 2]) -> Vec<Neighbor> {
    let is_inside =
        |&edge: &usize| (0..2).all(|axis| periodic[axis] || mesh.image(edge)[axis] == 0);
    let pair = |edge| Neighbor {
        ids: mesh.ends(edge).map(|vertex| ids[vertex] as i64),
        vector: mesh.to_lengths(mesh.edge_span(edge)),
    };
    (0..mesh.edge_count()).filter(is_inside).map(pair).collect()
}
