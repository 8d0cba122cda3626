//! Cutting the walls into pieces, and binning those on a grid, so that a maze costs what a box does.

use std::ops::Range;

use diskflip_kernels::constraints::walls::{LEG, Piece, Walls};
use diskflip_kernels::search::Plan;

use crate::config::Side;
use crate::device::{Buffer, Device};
use crate::engine::model::Model;
use crate::walls::{BOX_SIDES, Region};
use crate::{Error, Frame, Result, Settings};

/// Of pieces in all cells together.
const MOST_ENTRIES: usize = 1 << 27;

/// Each closed side of the box: its axis, and whether it is at 0 or at L.
fn closed_sides(settings: &Settings) -> impl Iterator<Item = [usize; 2]> {
    let closed = (0..2).filter(|&axis| !settings.system.periodic[axis]);
    closed.flat_map(|axis| [[axis, 0], [axis, 1]])
}

/// In the order in which the kernels number them.
pub(in crate::engine) fn wall_names(settings: &Settings) -> impl Iterator<Item = String> {
    let sides = closed_sides(settings).map(|[axis, end]| BOX_SIDES[axis][end].to_owned());
    sides.chain(settings.walls.iter().enumerate().map(|(index, wall)| wall.label(index)))
}

/// The ends of each closed side of the box, in the user's units.
fn sides<R>(model: &Model<R>) -> impl Iterator<Item = [[f64; 2]; 2]> {
    closed_sides(&model.settings).map(|[axis, end]| {
        let (mut from, mut to) = ([0.0; 2], model.box_size);
        (from[axis], to[axis]) = (end as f64 * to[axis], end as f64 * to[axis]);
        [from, to]
    })
}

/// Each wall's exposed length, in the user's units.
pub(super) fn lengths<R>(model: &Model<R>) -> Vec<f64> {
    let settings = &model.settings;
    if !settings.has_walls() {
        return Vec::new();
    }
    let region = Region::new(&settings.walls, model.box_size, settings.system.periodic);
    let of_sides = sides(model).map(|side| region.exposed_length_of_chain(&[side]));
    of_sides.chain(settings.walls.iter().map(|wall| region.exposed_length(wall))).collect()
}

/// A piece, and its images across the edges of the axes that it `wraps` round.
fn images(
    piece: Piece,
    [width, height]: [f64; 2],
    wraps: [bool; 2],
) -> impl Iterator<Item = Piece> {
    let shifts =
        move |axis: usize| [0.0, -1.0, 1.0].into_iter().take(if wraps[axis] { 3 } else { 1 });
    let offsets = shifts(0).flat_map(move |x| shifts(1).map(move |y| [x * width, y * height]));
    offsets.filter_map(move |offset| piece.image(offset))
}

/// The walls, in the kernels' unit.
pub(super) fn pieces<R>(model: &Model<R>) -> Vec<Piece> {
    let (torus, periodic) = (model.sides(), model.settings.system.periodic);
    let (mut pieces, mut numbers) = (Vec::new(), 0..);
    let scaled = |point: [f64; 2]| point.map(|x| x / model.unit());
    for ([from, to], number) in sides(model).zip(&mut numbers) {
        // Its image catches a path that leaves the box at 0, and so comes in at the torus's far end.
        pieces.extend(images(Piece::segment(scaled(from), scaled(to), number), torus, [true; 2]));
    }
    for (wall, number) in model.settings.walls.iter().zip(numbers) {
        let circle = wall.circle().map(|(centre, radius)| {
            let holds_the_disks = wall.side == Some(Side::Inside);
            Piece::circle(scaled(centre), radius / model.unit(), holds_the_disks, number)
        });
        let segments =
            wall.segments().map(|[from, to]| Piece::segment(scaled(from), scaled(to), number));
        pieces.extend(circle.into_iter().chain(segments).flat_map(|p| images(p, torus, periodic)));
    }
    pieces
}

/// Likewise, as circles. Only those at an edge of the box have images.
pub(super) fn pinned_disks<R>(model: &Model<R>, plan: &Plan, frame: &Frame) -> Vec<Piece> {
    let (torus, species) = (model.sides(), &model.settings.species);
    let pinned = (0..frame.len()).filter(|&disk| species[frame.types[disk] as usize].pinned);
    let circles = pinned.flat_map(|disk| {
        let centre = frame.positions[disk].map(|x| x / model.unit());
        // A stored state's frame has no kinds.
        let own = frame.diameters.get(disk).copied();
        let radius =
            own.unwrap_or(species[frame.types[disk] as usize].diameter) / model.unit() / 2.0;
        let wraps =
            [0, 1].map(|k| centre[k].min(torus[k] - centre[k]) < radius + reach(model, plan));
        images(Piece::circle(centre, radius, false, 0), torus, wraps)
    });
    circles.collect()
}

/// No kernel asks for a piece that is farther than this from a disk's centre.
pub(super) fn reach<R>(model: &Model<R>, plan: &Plan) -> f64 {
    let widest = model.population.widest_moving;
    (widest / 2.0 + 2.0 * plan.skin).max(widest + LEG / 2.0) + LEG / 4.0
}

/// As in [`Walls`].
pub(super) struct Bins {
    sides: [f64; 2],
    cells: [u32; 2],
    starts: Buffer<u32>,
    entries: Buffer<u32>,
    pieces: Buffer<Piece>,
}

struct Search<'a> {
    pieces: &'a [Piece],
    reach: f64,
    columns: usize,
    cell: [f64; 2],
    /// A cell, and a piece within reach of it.
    found: Vec<[u32; 2]>,
}

impl Search<'_> {
    /// Halves a block of cells until it is one cell, or none of the `candidates` is within reach.
    fn descend(&mut self, block: [Range<usize>; 2], candidates: &[u32]) {
        let centre = [0, 1].map(|k| (block[k].start + block[k].end) as f64 / 2.0 * self.cell[k]);
        let half = [0, 1].map(|k| block[k].len() as f64 / 2.0 * self.cell[k]);
        let limit = self.reach + diskflip_kernels::length_squared(half).sqrt();
        let is_near = |piece: &u32| self.pieces[*piece as usize].distance(centre) <= limit;
        let near: Vec<u32> = candidates.iter().copied().filter(is_near).collect();
        let axis = (block[1].len() > block[0].len()) as usize;
        if block[axis].len() == 1 {
            let cell = (block[1].start * self.columns + block[0].start) as u32;
            self.found.extend(near.iter().map(|&piece| [cell, piece]));
        } else if !near.is_empty() && self.found.len() <= MOST_ENTRIES {
            let (mut low, mut high) = (block.clone(), block);
            let middle = low[axis].start.midpoint(low[axis].end);
            (low[axis].end, high[axis].start) = (middle, middle);
            self.descend(low, &near);
            self.descend(high, &near);
        }
    }
}

impl Bins {
    /// Each cell gets every piece that is within reach of it.
    pub fn new<R>(
        device: &Device,
        model: &Model<R>,
        plan: &Plan,
        pieces: &[Piece],
    ) -> Result<Self> {
        let (sides, reach) = (model.sides(), reach(model, plan));
        let budget = (2 * plan.disks as usize).max(pieces.len()).max(4096) as f64;
        let width = (sides[0] * sides[1] / budget).sqrt().max(1.0);
        let [columns, rows] = sides.map(|side| (side / width).clamp(1.0, budget) as usize);
        let cell = [sides[0] / columns as f64, sides[1] / rows as f64];
        let mut search = Search { pieces, reach, columns, cell, found: Vec::new() };
        search.descend([0..columns, 0..rows], &(0..pieces.len() as u32).collect::<Vec<_>>());
        let mut found = search.found;
        if found.len() > MOST_ENTRIES {
            return Err(Error::Input(
                "[[wall]]: the walls are too many and too long to be binned".into(),
            ));
        }
        found.sort_unstable();
        let mut starts = vec![0; columns * rows + 1];
        for &[cell, _] in &found {
            starts[cell as usize + 1] += 1;
        }
        for cell in 0..columns * rows {
            starts[cell + 1] += starts[cell];
        }
        let entries: Vec<_> = found.iter().map(|&[_, piece]| piece).collect();
        Ok(Self {
            sides,
            cells: [columns as u32, rows as u32],
            starts: Buffer::holding(device, &starts)?,
            entries: Buffer::holding(device, &entries)?,
            pieces: Buffer::holding(device, pieces)?,
        })
    }

    pub fn view(&self) -> Walls {
        Walls {
            sides: self.sides,
            cells: self.cells,
            cells_per_length: [0, 1].map(|axis| self.cells[axis] as f64 / self.sides[axis]),
            starts: self.starts.view(),
            entries: self.entries.view(),
            pieces: self.pieces.view(),
        }
    }
}
