//! A rectangle, halved again and again until each cell holds few pieces of wall.
//!
//! The *depth* of a point is the number of walls that have it on their barred side. Each cell knows
//! the depth of one point, so that of any other follows from the cell's own pieces.
//!
//! Walls that are heaped up never part, however small the cells. But only the outline of the heap
//! matters, so a crowded cell forgets the pieces that other walls hide. Its depths are then right
//! only in being positive or not.

use glam::DVec2;

use super::piece::{Piece, Rectangle, Shape, shorter};

const FEW_PIECES: usize = 8;
const MOST_HALVINGS: u32 = 48;
/// Long segments that lie side by side part only in tiny cells, so the cells' lists have a budget.
const ENTRIES_PER_PIECE: usize = 64;
/// Where a cell's known point lies, in shares of its sides: far from any round number, and so from
/// any line that a user would draw.
const KNOWN_POINT: DVec2 = DVec2::new(0.412_454_033_640_107_6, 0.567_143_290_409_783_8);

pub(super) struct Cell {
    pub bounds: Rectangle,
    /// Empty once it is halved. Those that bar a side come first, wall by wall.
    members: Vec<Member>,
    /// Of its known point.
    depth: i32,
    halvings: u32,
    /// The index of its lower half, which the upper one follows.
    halves: Option<usize>,
}

/// A piece that enters a cell.
#[derive(Clone, Copy)]
struct Member {
    piece: u32,
    /// What its circle or its whole chain adds to the depth of the known point.
    depth: i32,
}

impl Cell {
    /// Whether it is too small for its area to count.
    pub fn is_a_speck(&self) -> bool {
        self.halvings == MOST_HALVINGS
    }
}

fn known_point(bounds: Rectangle) -> DVec2 {
    bounds.low + bounds.sides() * KNOWN_POINT
}

pub(super) struct Tree {
    pieces: Vec<Piece>,
    cells: Vec<Cell>,
    far_point: DVec2,
}

impl Tree {
    /// `far_depths` are what each wall adds to the depth outside all of the pieces; by default 0.
    pub fn new(pieces: Vec<Piece>, bounds: Rectangle, far_depths: &[i32]) -> Self {
        let all = pieces.iter().fold(bounds, |all, piece| all.including(piece.shape.bounds().low));
        let far_point = all.low - all.sides() * KNOWN_POINT.perp().abs();
        let far_depth = |piece: &Piece| far_depths.get(piece.wall).copied().unwrap_or(0);
        let mut everything: Vec<Member> =
            (0..).zip(&pieces).map(|(piece, of)| Member { piece, depth: far_depth(of) }).collect();
        everything.sort_by_key(|member| pieces[member.piece as usize].barred == 0);
        let mut tree = Self { pieces, cells: Vec::new(), far_point };
        tree.add_cell(bounds, &everything, (far_point, far_depths.iter().sum()), 0);

        let (mut entries, budget) = (0, ENTRIES_PER_PIECE * (everything.len() + 1024));
        let mut next = 0;
        while next < tree.cells.len() && entries < budget {
            let cell = &tree.cells[next];
            if cell.members.len() > FEW_PIECES && cell.halvings < MOST_HALVINGS {
                entries += tree.halve(next);
            }
            next += 1;
        }
        tree
    }

    /// Gives how many more entries the lists then have.
    fn halve(&mut self, index: usize) -> usize {
        let first = self.cells.len();
        let cell = &mut self.cells[index];
        cell.halves = Some(first);
        let (members, Cell { bounds, depth, halvings, .. }) =
            (std::mem::take(&mut cell.members), &*cell);
        let (known, halvings) = ((known_point(*bounds), *depth), halvings + 1);
        let (mut lower, mut upper) = (*bounds, *bounds);
        let axis = (bounds.sides().y > bounds.sides().x) as usize;
        lower.high[axis] = bounds.low[axis].midpoint(bounds.high[axis]);
        upper.low[axis] = lower.high[axis];
        for half in [lower, upper] {
            self.add_cell(half, &members, known, halvings);
        }
        let entries: usize = self.cells[first..].iter().map(|half| half.members.len()).sum();
        entries.saturating_sub(members.len())
    }

    /// Only the `candidates` lie between the cell and a point whose depth is `known`.
    fn add_cell(
        &mut self,
        bounds: Rectangle,
        candidates: &[Member],
        (from, mut depth): (DVec2, i32),
        halvings: u32,
    ) {
        let (point, with_rounding) = (known_point(bounds), bounds.grown(1e-6 * bounds.sides()));
        let (mut members, mut of_members) = (Vec::new(), 0);
        for outline in candidates.chunk_by(|a, b| self.piece(*a).is_chained_to(self.piece(*b))) {
            let change: i32 = outline.iter().map(|of| self.piece(*of).crossed(from, point)).sum();
            let (own, before) = (outline[0].depth + change, members.len());
            let entering = outline.iter().filter(|of| self.piece(**of).shape.enters(with_rounding));
            members.extend(entering.map(|of| Member { piece: of.piece, depth: own }));
            of_members += if members.len() > before { own } else { 0 };
            depth += change;
        }
        if members.len() > FEW_PIECES {
            if depth > of_members {
                // A wall that does not enter the cell bars all of it.
                members = Vec::new();
            }
            for barred in [1, -1] {
                depth -= self.drop_hidden_circles(&mut members, with_rounding, barred);
            }
        }
        self.cells.push(Cell { bounds, members, depth, halvings, halves: None });
    }

    /// Of the circles that bar one side, drops those that bar no more of the `area` than the
    /// deepest does. Gives what they added to the depth of the known point.
    fn drop_hidden_circles(&self, members: &mut Vec<Member>, area: Rectangle, barred: i32) -> i32 {
        let Rectangle { low, high } = area;
        let corners = [low, low.with_x(high.x), high, low.with_y(high.y)];
        let powers = |member: &Member| {
            let piece = self.piece(*member);
            let Shape::Circle(center, radius) = piece.shape else { return None };
            let power = |at: DVec2| barred as f64 * (at.distance_squared(center) - radius * radius);
            (piece.barred == barred).then(|| corners.map(power))
        };
        let circles = members.iter().filter_map(|member| Some((member.piece, powers(member)?)));
        let total = |of: &(u32, [f64; 4])| of.1.iter().sum::<f64>();
        let Some((deepest, least)) = circles.min_by(|a, b| total(a).total_cmp(&total(b))) else {
            return 0;
        };
        // A circle bars where its power is negative. The difference of two powers is linear in
        // the position, so what holds at the corners holds between them.
        let is_hidden = |member: &mut Member| {
            member.piece != deepest
                && powers(member).is_some_and(|own| (0..4).all(|k| own[k] >= least[k]))
        };
        members.extract_if(.., is_hidden).map(|member| member.depth).sum()
    }

    fn piece(&self, member: Member) -> &Piece {
        &self.pieces[member.piece as usize]
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// The most pieces that a look at one point has to go through.
    #[cfg(test)]
    pub fn most_in_a_cell(&self) -> usize {
        let cells = self.leaves().filter(|cell| !cell.is_a_speck());
        cells.map(|cell| cell.members.len()).max().unwrap_or(0)
    }

    /// A point outside all of the pieces.
    pub fn far_point(&self) -> DVec2 {
        self.far_point
    }

    /// The cells that are not halved, which tile the rectangle.
    pub fn leaves(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| cell.halves.is_none())
    }

    pub fn pieces_in<'a>(&'a self, cell: &'a Cell) -> impl Iterator<Item = &'a Piece> + Clone {
        cell.members.iter().map(|member| self.piece(*member))
    }

    /// Those of its pieces that have a barred side.
    pub fn barring_in<'a>(&'a self, cell: &'a Cell) -> impl Iterator<Item = &'a Piece> {
        self.pieces_in(cell).take_while(|piece| piece.barred != 0)
    }

    /// Of a point in the rectangle.
    pub fn depth(&self, point: DVec2) -> i32 {
        let mut cell = &self.cells[0];
        while let Some(lower) = cell.halves {
            cell = &self.cells[lower + point.cmpgt(self.cells[lower].bounds.high).any() as usize];
        }
        self.depth_in(cell, point)
    }

    /// Whether `test` holds for any piece in the cells that meet `area`.
    pub fn any_within(&self, area: Rectangle, test: &impl Fn(&Piece) -> bool) -> bool {
        self.any_in(0, area, test)
    }

    fn any_in(&self, index: usize, area: Rectangle, test: &impl Fn(&Piece) -> bool) -> bool {
        let cell = &self.cells[index];
        cell.bounds.meets(area)
            && match cell.halves {
                Some(lower) => self.any_in(lower, area, test) || self.any_in(lower + 1, area, test),
                None => self.pieces_in(cell).any(test),
            }
    }

    /// Of a point in this leaf.
    pub fn depth_in(&self, cell: &Cell, point: DVec2) -> i32 {
        let known = known_point(cell.bounds);
        cell.depth + self.barring_in(cell).map(|piece| piece.crossed(known, point)).sum::<i32>()
    }

    /// From the nearest piece in the rectangle to `point`, or `least` if that is shorter.
    pub fn gap(&self, point: DVec2, least: DVec2) -> DVec2 {
        self.gap_in(0, point, least)
    }

    fn gap_in(&self, index: usize, point: DVec2, least: DVec2) -> DVec2 {
        let cell = &self.cells[index];
        if cell.bounds.distance_squared(point) >= least.length_squared() {
            return least;
        }
        let Some(lower) = cell.halves else {
            return self.pieces_in(cell).map(|piece| piece.shape.gap(point)).fold(least, shorter);
        };
        let nearer = point.cmpgt(self.cells[lower].bounds.high).any() as usize;
        self.gap_in(lower + 1 - nearer, point, self.gap_in(lower + nearer, point, least))
    }
}
