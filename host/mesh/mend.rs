//! Taking vertices out of a triangulation and putting others in. It stays valid, and flips can then
//! make it Delaunay again.

use super::{SIDE, Triangulation, cross};

type Span = [i64; 2];

fn minus(a: Span, b: Span) -> Span {
    [a[0] - b[0], a[1] - b[1]]
}

struct Mender {
    mesh: Triangulation<'static>,
    /// Per vertex: a half-edge that leaves it.
    leaving: Vec<u32>,
    /// The edges that are not in use.
    spare: Vec<usize>,
}

impl Mender {
    fn next(&self, half: usize) -> usize {
        self.mesh.next[half] as usize
    }

    fn link(&mut self, [a, b, c]: [usize; 3]) {
        for (half, next) in [(a, b), (b, c), (c, a)] {
            self.mesh.next.to_mut()[half] = next as u32;
            self.leaving[self.mesh.origin[half] as usize] = half as u32;
        }
    }

    /// Makes `half` a side with these ends and this vector, unless that is too long to store.
    fn lay(&mut self, half: usize, [from, to]: [u32; 2], span: Span) -> Option<()> {
        let origin = self.mesh.origin.to_mut();
        (origin[half], origin[half ^ 1]) = (from, to);
        let boxes = |x: i64| i8::try_from((x - x as i32 as i64) / SIDE).ok();
        let [x, y] = span.map(|x| boxes(if half.is_multiple_of(2) { x } else { -x }));
        self.mesh.shift.to_mut()[half / 2] = [x?, y?];
        Some(())
    }

    /// The half-edges that leave a vertex, anticlockwise.
    fn ring(&self, vertex: usize) -> Vec<usize> {
        let first = self.leaving[vertex] as usize;
        let after =
            |&half: &usize| Some(self.next(self.next(half)) ^ 1).filter(|&next| next != first);
        std::iter::successors(Some(first), after).collect()
    }

    /// Flips the vertex's edges away until it has three, and then drops those.
    fn remove(&mut self, vertex: usize) -> Option<()> {
        let mut ring = self.ring(vertex);
        if ring.iter().any(|&half| self.mesh.origin[half ^ 1] as usize == vertex) {
            return None;
        }
        while ring.len() > 3 {
            let len = ring.len();
            let spans = |k: usize| [k + len - 1, k, k + 1].map(|k| self.mesh.span(ring[k % len]));
            let is_ear = |[a, b, c]: [Span; 3]| {
                cross(minus(b, a), minus(c, b)) > 0 && cross(a, c) >= (len > 4) as i128
            };
            let place = (0..len).find(|&k| is_ear(spans(k)))?;
            let [right, _, left] = spans(place);
            let half = ring.remove(place);
            let (to_left, to_right) = (self.next(half), self.next(half ^ 1));
            let (from_left, from_right) = (self.next(to_left), self.next(to_right));
            self.lay(
                half,
                [from_right, from_left].map(|side| self.mesh.origin[side]),
                minus(left, right),
            )?;
            self.link([half, from_left, to_right]);
            self.link([half ^ 1, from_right, to_left]);
        }
        let [a, b, c] = ring[..] else { return None };
        self.link([a, b, c].map(|half| self.next(half)));
        self.spare.extend([a / 2, b / 2, c / 2]);
        Some(())
    }

    /// Walks to the triangle that holds a point. Gives a side, and the vector from its start to the point.
    fn locate(&self, point: [u32; 2], mut half: usize) -> Option<(usize, Span)> {
        let from = self.mesh.points[self.mesh.origin[half] as usize];
        let mut offset = [0, 1].map(|axis| point[axis].wrapping_sub(from[axis]) as i32 as i64);
        let mut passed = 0;
        // A walk can go round in circles if the mesh is not Delaunay.
        for _ in 0..self.mesh.next.len() {
            let span = self.mesh.span(half);
            (half, passed) = match cross(span, offset) {
                1.. if passed == 2 => return Some((half, offset)),
                1.. => (self.next(half), passed + 1),
                0 => return None,
                _ => (half ^ 1, 0),
            };
            offset = minus(offset, span);
        }
        None
    }

    /// Splits a triangle in three. The point may be moved off an edge by a few steps of the grid.
    fn insert(&mut self, [x, y]: [u32; 2], near: usize) -> Option<usize> {
        let tries = [[0, 0], [1, 2], [3, 1]]
            .map(|[across, up]| [x.wrapping_add(across), y.wrapping_add(up)]);
        let (point, (first, mut offset)) = tries
            .into_iter()
            .find_map(|point| Some((point, self.locate(point, self.leaving[near] as usize)?)))?;
        let (vertex, sides) =
            (self.mesh.points.len(), [first, self.next(first), self.next(self.next(first))]);
        self.mesh.points.to_mut().push(point);
        self.leaving.push(0);
        let mut spokes = [0; 3];
        for (spoke, side) in spokes.iter_mut().zip(sides) {
            *spoke = 2 * self.spare.pop().unwrap_or_else(|| {
                self.mesh.origin.to_mut().extend([0; 2]);
                self.mesh.next.to_mut().extend([0; 2]);
                self.mesh.shift.to_mut().push([0; 2]);
                self.mesh.shift.len() - 1
            });
            self.lay(*spoke, [self.mesh.origin[side], vertex as u32], offset)?;
            offset = minus(offset, self.mesh.span(side));
        }
        (0..3).for_each(|k| self.link([sides[k], spokes[(k + 1) % 3], spokes[k] ^ 1]));
        Some(vertex)
    }

    /// Moves the last edges into the gaps.
    fn close_gaps(&mut self) {
        self.spare.sort_unstable();
        while let Some(gap) = self.spare.pop() {
            let last = self.mesh.shift.len() - 1;
            if gap != last {
                for side in 0..2 {
                    let (old, new) = (2 * last + side, 2 * gap + side);
                    self.mesh.origin.to_mut()[new] = self.mesh.origin[old];
                    self.link([new, self.next(old), self.next(self.next(old))]);
                }
            }
            self.mesh.shift.to_mut().swap_remove(gap);
            self.mesh.origin.to_mut().truncate(2 * last);
            self.mesh.next.to_mut().truncate(2 * last);
        }
    }
}

impl Triangulation<'static> {
    /// Gives each disk the vertex with its own number. `vertices` has one more than the number of the
    /// disk's present vertex, or 0 if it is to get a new one at its `point`. Gives `None` if making a new
    /// mesh is quicker, or the only way.
    pub fn mended(self, vertices: &[u32], point: impl Fn(usize) -> [u32; 2]) -> Option<Self> {
        const UNUSED: u32 = u32::MAX;
        let mut disks = vec![UNUSED; self.points.len()];
        for (disk, &vertex) in (0..).zip(vertices).filter(|&(_, &vertex)| vertex != 0) {
            disks[vertex as usize - 1] = disk;
        }
        let gone: Vec<usize> = (0..disks.len()).filter(|&vertex| disks[vertex] == UNUSED).collect();
        let kept = disks.len() - gone.len();
        if 8 * (gone.len() + vertices.len() - kept) > kept {
            return None;
        }
        let mut leaving = vec![0; disks.len()];
        (0..).zip(self.origin.iter()).for_each(|(half, &vertex)| leaving[vertex as usize] = half);
        let mut mender = Mender { mesh: self, leaving, spare: Vec::new() };
        gone.into_iter().try_for_each(|vertex| mender.remove(vertex))?;
        // Disks that are next to each other in the list mostly are in space too.
        let mut near = disks.iter().position(|&disk| disk != UNUSED)?;
        for (disk, &vertex) in vertices.iter().enumerate() {
            if vertex == 0 {
                near = mender.insert(point(disk), near)?;
                disks.push(disk as u32);
            } else {
                near = vertex as usize - 1;
            }
        }
        mender.close_gaps();
        let (mut mesh, mut points) = (mender.mesh, vec![[0; 2]; vertices.len()]);
        for (&disk, &point) in
            disks.iter().zip(mesh.points.iter()).filter(|&(&disk, _)| disk != UNUSED)
        {
            points[disk as usize] = point;
        }
        mesh.origin.to_mut().iter_mut().for_each(|vertex| *vertex = disks[*vertex as usize]);
        Some(Self { points: points.into(), ..mesh })
    }
}
