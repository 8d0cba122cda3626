//! Keeping the mesh exactly Delaunay as its vertices move.

use super::{
    Flipper, Invert, Journey, Leave, Mesh, MoveEdges, MovePoints, PlaceEdges, RemapEdges,
    RemapPoints, RenumberEnds, RenumberVertices,
};
use crate::executor::{Executor, Launch, Result};
use crate::memory::{Arena, Array, Loan, RawArray};
use crate::search::bins;
use crate::world::{Shape, World};
use crate::{Peak, Point, Position, Real, TUNING, View};

/// The arrays of a [`Mesh`]. It is brought up to date in a copy, so that a try that fails leaves it
/// alone. They are empty if it has been given up, and is to be made again.
#[derive(Default)]
#[repr(C)]
pub struct Delaunay {
    pub points: Array<Point>,
    pub origin: Array<u32>,
    pub next: Array<u32>,
    pub shift: Array<u16>,
    shifts_may_change: Array<u32>,
    /// Per vertex, if the steps use the mesh: a half-edge that leaves it.
    leaving: Array<u32>,
    pub flipper: Flipper,
}

impl Mesh {
    pub(in crate::search) fn room(vertices: usize) -> usize {
        Arena::room::<Point>(vertices)
            + 2 * Arena::room::<u32>(6 * vertices)
            + Arena::room::<u16>(3 * vertices)
            + Arena::room::<u32>(1)
    }

    fn borrowed(loan: &mut Loan<'_>, vertices: usize) -> Self {
        Self {
            points: loan.take(vertices),
            origin: loan.take(6 * vertices),
            next: loan.take(6 * vertices),
            shift: loan.take(3 * vertices),
            shifts_may_change: loan.take(1),
        }
    }

    fn copy_edges<E: Executor>(&self, exec: &E, from: &Self) -> Result<(), E> {
        exec.assign(self.origin, from.origin)?;
        exec.assign(self.next, from.next)?;
        exec.assign(self.shift, from.shift)?;
        exec.assign(self.shifts_may_change, from.shifts_may_change)
    }
}

impl Delaunay {
    pub fn view(&self) -> Mesh {
        Mesh {
            points: self.points.view(),
            origin: self.origin.view(),
            next: self.next.view(),
            shift: self.shift.view(),
            shifts_may_change: self.shifts_may_change.view(),
        }
    }

    /// Those that a backup or a checkpoint holds. After writing to them, call `fit`.
    pub fn arrays(&mut self) -> [(&'static str, &mut RawArray); 4] {
        [
            ("mesh/points", &mut self.points),
            ("mesh/origin", &mut self.origin),
            ("mesh/next", &mut self.next),
            ("mesh/shift", &mut self.shift),
        ]
    }

    /// Likewise, for reading.
    pub fn each(&self) -> [(&'static str, &RawArray); 4] {
        [
            ("mesh/points", &self.points),
            ("mesh/origin", &self.origin),
            ("mesh/next", &self.next),
            ("mesh/shift", &self.shift),
        ]
    }

    /// Makes room for a mesh that the caller writes.
    pub fn fit<E: Executor>(&mut self, exec: &E, vertices: usize) -> Result<(), E> {
        self.points.fit(exec, vertices)?;
        self.origin.fit(exec, 6 * vertices)?;
        self.next.fit(exec, 6 * vertices)?;
        self.shift.fit(exec, 3 * vertices)?;
        self.shifts_may_change.fit(exec, 1)?;
        exec.fill(self.shifts_may_change.view(), &[1])
    }

    /// What a loan must have for [`follow`](Self::follow).
    pub fn room(vertices: usize) -> usize {
        Mesh::room(vertices) + Flipper::room(vertices)
    }

    /// The Delaunay mesh of `positions`, in the loan. The vertices must be numbered as those are.
    pub fn follow<R: Real, E: Executor>(
        &mut self,
        exec: &E,
        loan: &mut Loan<'_>,
        (positions, torus): (&Array<Position<R>>, Shape),
    ) -> Result<Mesh, E> {
        let (vertices, to, old) = (positions.len(), positions.view(), self.view());
        let (from, mesh) = (old.points, Mesh::borrowed(loan, vertices));
        let tries = if from.len() == vertices { TUNING.leg_halvings.len() } else { 0 };
        'tries: for &halvings in &TUNING.leg_halvings[..tries] {
            mesh.copy_edges(exec, &old)?;
            for leg in 1..=1 << halvings {
                let journey = Journey::<R> { from, to, halvings, leg, mesh };
                exec.run(&MovePoints(journey), vertices)?;
                exec.run(&MoveEdges(journey), 3 * vertices)?;
                exec.clear(mesh.shifts_may_change)?;
                // SAFETY: it is a copy of a sound mesh.
                if !unsafe { self.flipper.flip(exec, loan.sublet(), (mesh, torus)) }? {
                    continue 'tries;
                }
            }
            return Ok(mesh);
        }
        exec.clear(mesh.points)?;
        exec.run(
            &MovePoints(Journey::<R> { from: mesh.points, to, halvings: 0, leg: 1, mesh }),
            vertices,
        )?;
        exec.fill(mesh.shifts_may_change, &[1])?;
        let effort = self.flipper.effort;
        // SAFETY: it is live, and then sound.
        let is_sound = unsafe {
            exec.triangulate(mesh, torus)?;
            self.flipper.flip(exec, loan.sublet(), (mesh, torus))?
        };
        self.flipper.effort = super::Effort { rebuilds: effort.rebuilds + 1, ..effort };
        if is_sound { Ok(mesh) } else { Err(exec.failure("the disks could not be triangulated")) }
    }

    /// Becomes a copy of what [`follow`](Self::follow) gave.
    pub fn keep<E: Executor>(&mut self, exec: &E, mesh: &Mesh) -> Result<(), E> {
        if self.points.len() != mesh.points.len() {
            self.fit(exec, mesh.points.len())?;
        }
        exec.assign(self.points.view(), mesh.points)?;
        self.view().copy_edges(exec, mesh)
    }

    /// Gives each vertex the number of its disk's row. Each disk must have one, or the mesh none.
    pub fn renumber<R: Real, E: Executor>(
        &mut self,
        exec: &E,
        (world, arena): (&World<R>, &mut Arena),
        sorts_edges: bool,
    ) -> Result<(), E> {
        let (mesh, n) = (self.view(), self.points.len());
        let words = |count: usize| Arena::room::<u32>(count * (n + 1));
        let room = Mesh::room(n) + 2 * words(1) + 2 * words(3) + bins::room(n);
        let mut loan = arena.lend(exec, room)?;
        let (rows, keys, old) = (loan.take(n), loan.take(3 * n), Mesh::borrowed(&mut loan, n));
        exec.assign(old.points, mesh.points)?;
        let (vertices, old_points) = (world.disks.vertices.view(), old.points);
        exec.run(
            &RenumberVertices { vertices, old_points, points: mesh.points, rows },
            world.len(),
        )?;
        exec.run(&RenumberEnds { mesh, rows, keys }, 3 * n)?;
        if sorts_edges && n > 0 {
            let (starts, order) = (loan.take(n + 1), loan.take(3 * n));
            // SAFETY: each key is the number of a vertex.
            unsafe { bins::sort(exec, loan, [keys, starts, order]) }?;
            exec.run(&Invert { order, places: keys }, 3 * n)?;
            old.copy_edges(exec, &mesh)?;
            exec.run(&PlaceEdges { from: old, to: mesh, places: keys }, 3 * n)?;
        }
        Ok(())
    }

    /// Per vertex: a half-edge that leaves it.
    pub(in crate::search) fn find_leaving<E: Executor>(
        &mut self,
        exec: &E,
    ) -> Result<View<u32>, E> {
        self.leaving.fit(exec, self.points.len())?;
        exec.run(&Leave { mesh: self.view(), leaving: self.leaving.view() }, self.shift.len())?;
        Ok(self.leaving.view())
    }

    /// As [`World::remap`] does. No edge changes its ends.
    pub(in crate::search) fn remap<E: Executor>(&mut self, exec: &E, boxes: i32) -> Result<(), E> {
        let (remap, vertices) = (RemapEdges { mesh: self.view(), boxes }, self.points.len());
        exec.run(&remap, 3 * vertices)?;
        exec.run(&RemapPoints(remap), vertices)?;
        let is_lost = exec.take_tally()?.peak(Peak::Alarm) != 0;
        self.fit(exec, if is_lost { 0 } else { vertices })
    }
}
