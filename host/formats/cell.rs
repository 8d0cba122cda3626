//! A box as a file gives it: a corner and two edges, which may point any way in the plane.

use std::f64::consts::TAU;

use glam::DVec2;

use super::Record;
use crate::box_shape::BoxShape;
use crate::text::short;

pub(super) const TILTED_IN_Z: &str = "the box is tilted out of the plane: xz and yz must be 0";

/// A file's box, and the turn about the origin that lays its first edge along x.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// After that turn.
    shape: BoxShape,
    /// The cosine and sine of the turn, if there is one.
    turn: Option<DVec2>,
}

impl Cell {
    pub fn spanned(corner: [f64; 2], a: [f64; 3], b: [f64; 3]) -> Result<Self, String> {
        let [first, second] = [a, b].map(|[x, y, _]| DVec2::new(x, y));
        // Cells made from angles carry the rounding of cos 90°.
        let rounding = 1e-9 * first.abs().max(second.abs()).max_element();
        if a[2].abs().max(b[2].abs()) > rounding {
            return Err(
                "the box is turned out of the plane: its first two edges must have no z".to_owned()
            );
        }
        let is_turned = first.y.abs() > rounding || first.x < 0.0 && second.y < 0.0;
        let turn = is_turned.then(|| DVec2::new(first.x, -first.y) / first.length());
        let mut cell = Self { shape: BoxShape::default(), turn };
        let ([width, _], [shift, height]) =
            (cell.upright(first.into()), cell.upright(second.into()));
        if ![width, height].iter().all(|side| (1e-30..=1e30).contains(side)) {
            return Err(format!(
                "the box's sides must be positive, from 1e-30 to 1e30, with its second edge \
                 anticlockwise from its first, not {width:?} and {height:?}"
            ));
        }
        // Slanted edges are at right angles only to the digits that they were written with.
        let is_square = shift.abs() <= if is_turned { 1e3 * rounding } else { rounding };
        let tilt = if is_square { 0.0 } else { shift / height };
        cell.shape = BoxShape { corner: cell.upright(corner), sides: [width, height], tilt };
        if !cell.shape.has_fair_tilt() {
            return Err(format!(
                "the box is tilted by {shift:?}, which is over 1000 times its width"
            ));
        }
        Ok(cell)
    }

    pub fn is_turned(&self) -> bool {
        self.turn.is_some()
    }

    /// Whether an edge lies along neither of the file's axes, or along the wrong one.
    pub fn is_slanted(&self) -> bool {
        self.is_turned() || self.shape.tilt != 0.0
    }

    fn upright(&self, vector: [f64; 2]) -> [f64; 2] {
        self.turn.map_or(vector, |turn| turn.rotate(vector.into()).into())
    }

    /// From the corner to a point of the file, each of whose coordinates may be `scaled` by an edge.
    /// In a turned cell they must both be, or neither.
    pub fn place(&self, point: [f64; 2], scaled: [bool; 2]) -> [f64; 2] {
        let (BoxShape { corner, sides, tilt }, upright) = (self.shape, self.upright(point));
        let [x, y] =
            [0, 1].map(|k| if scaled[k] { point[k] * sides[k] } else { upright[k] - corner[k] });
        [if scaled[0] { x + tilt * y } else { x }, y]
    }

    /// Gives the box to a record of centres that were [placed](Self::place).
    pub fn hold(&self, record: &mut Record) {
        let BoxShape { corner, sides, tilt } = self.shape;
        (record.corner, record.box_size, record.tilt) = (corner, Some(sides), tilt);
        record.notes.extend(self.angle().map(|angle| {
            let degrees = short(angle.to_degrees());
            format!("its box and disks are turned by {degrees}°, to lay the first edge along x")
        }));
    }

    /// For headings that are measured from the file's x axis.
    pub fn turn_headings(&self, record: &mut Record) {
        let Some(angle) = self.angle() else { return };
        for heading in &mut record.headings {
            *heading = libm::remainder(*heading + angle, TAU);
        }
    }

    fn angle(&self) -> Option<f64> {
        self.turn.map(|turn| libm::atan2(turn.y, turn.x))
    }
}
