//! One state of the disks, as writers, analysis and pictures see it.

use crate::box_shape::BoxShape;
use crate::config::Wall;
use crate::limits::MAX_MAGNITUDE;
use crate::walls::Region;
use crate::{Error, Result};

/// What a frame knows of one species.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Kind {
    /// The species' name.
    pub name: String,
    /// The diameter of its disks, or their mean if the frame has `diameters`.
    pub diameter: f64,
}

impl Kind {
    /// For building a [`Frame`] of your own.
    pub fn new(name: &str, diameter: f64) -> Self {
        Self { name: name.to_owned(), diameter }
    }
}

/// The disks at one moment. Every list but `kinds` has an entry for each disk, in id order.
///
/// In a simulation a disk's id is its place in the start state, from 0, and never changes. One that is
/// added gets the next id that has not been used.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Steps taken since the start state.
    pub step: u64,
    /// Simulated time since the start state.
    pub time: f64,
    /// The sides of the box.
    pub box_size: [f64; 2],
    /// The box's edges are the vectors (Lx, 0) and (`tilt` · Ly, Ly).
    pub tilt: f64,
    /// Whether each axis wraps round. Along one that does not, the box ends at 0 and L.
    pub periodic: [bool; 2],
    /// The walls inside the box.
    pub walls: Vec<Wall>,
    /// The box's lower corner in the coordinates of the file that the frame was read from.
    pub corner: [f64; 2],
    /// The species that `types` refers to.
    pub kinds: Vec<Kind>,
    /// Each disk's index into `kinds`.
    pub types: Vec<u16>,
    /// Centres, measured from the box's lower corner and wrapped into it: y and x − `tilt` · y are
    /// in [0, L).
    pub positions: Vec<[f64; 2]>,
    /// How often each disk has crossed the box along each edge: +1 in its direction, −1 against.
    pub images: Vec<[i32; 2]>,
    /// Directions of swimming, in radians anticlockwise from the x axis, from −π to π.
    pub headings: Vec<f64>,
    /// Each disk's own diameter. Empty if each has that of its kind.
    pub diameters: Vec<f64>,
    /// The disks' ids, ascending. Empty if a disk's id is its place in the lists.
    pub ids: Vec<i64>,
}

impl Default for Frame {
    /// No disks, in a periodic box of no size.
    fn default() -> Self {
        Self {
            step: 0,
            time: 0.0,
            box_size: [0.0; 2],
            tilt: 0.0,
            periodic: [true; 2],
            walls: Vec::new(),
            corner: [0.0; 2],
            kinds: Vec::new(),
            types: Vec::new(),
            positions: Vec::new(),
            images: Vec::new(),
            headings: Vec::new(),
            diameters: Vec::new(),
            ids: Vec::new(),
        }
    }
}

impl Frame {
    /// The number of disks.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// Whether there are no disks.
    pub fn is_empty(&self) -> bool {
        self.positions.is_empty()
    }

    /// The diameter of one disk.
    ///
    /// # Panics
    /// If there is no such disk.
    pub fn diameter(&self, disk: usize) -> f64 {
        let of_kind = || self.kinds[self.types[disk] as usize].diameter;
        self.diameters.get(disk).copied().unwrap_or_else(of_kind)
    }

    pub(crate) fn id(&self, disk: usize) -> i64 {
        self.ids.get(disk).copied().unwrap_or(disk as i64)
    }

    /// A centre with its crossings of the box undone.
    ///
    /// # Panics
    /// If there is no such disk.
    pub fn unwrapped(&self, disk: usize) -> [f64; 2] {
        let [across, up] = [0, 1].map(|axis| self.images[disk][axis] as f64 * self.box_size[axis]);
        let [x, y] = self.positions[disk];
        [x + across + self.tilt * up, y + up]
    }

    pub(crate) fn all_unwrapped(&self) -> Vec<[f64; 2]> {
        (0..self.len()).map(|disk| self.unwrapped(disk)).collect()
    }

    pub(crate) fn shape(&self) -> BoxShape {
        BoxShape { corner: self.corner, sides: self.box_size, tilt: self.tilt }
    }

    /// Where its disks may be, if it has walls inside its box.
    pub(crate) fn region(&self) -> Option<Region> {
        (!self.walls.is_empty()).then(|| Region::new(&self.walls, self.box_size, self.periodic))
    }

    /// The fields are public, so a caller may have left them in any state.
    pub(crate) fn check(&self) -> Result<()> {
        let positive = |x: f64| x > 0.0 && x.is_finite();
        let known = |&kind: &u16| (kind as usize) < self.kinds.len();
        let is_within_walls = |at: &[f64; 2]| {
            (0..2).all(|k| self.periodic[k] || (0.0..=self.box_size[k]).contains(&at[k]))
        };
        let is_finite = |wall: &Wall| {
            let points = wall.points.iter().chain(&wall.center).flatten();
            points.chain(&wall.radius).all(|x| x.abs() <= MAX_MAGNITUDE)
        };
        let of_kinds = self.kinds.iter().map(|kind| &kind.diameter);
        let fault = if !self.box_size.into_iter().all(positive) {
            "the sides of a frame's box must be positive numbers"
        } else if !self.shape().has_fair_tilt() {
            "a frame's tilt must be a number that leans its box by at most 1000 widths"
        } else if self.tilt != 0.0 && !(self.periodic[0] && self.walls.is_empty()) {
            "a tilted frame must be periodic along x, and have no walls"
        } else if !self.walls.iter().all(is_finite) {
            "a frame's walls must be finite"
        } else if !self.positions.as_flattened().iter().all(|x| x.is_finite()) {
            "a frame's positions must be finite"
        } else if !self.positions.iter().all(is_within_walls) {
            "along a closed axis, a frame's positions must be inside the box"
        } else if !of_kinds.chain(&self.diameters).all(|diameter| diameter.is_finite()) {
            "a frame's diameters must be finite"
        } else if !self.diameters.is_empty() && self.diameters.len() != self.len() {
            "a frame's diameters must be empty, or give one for each position"
        } else if self.types.len() != self.len() || !self.types.iter().all(known) {
            "a frame's types must give one of its kinds for each position"
        } else {
            return Ok(());
        };
        Err(Error::Input(fault.to_owned()))
    }
}
