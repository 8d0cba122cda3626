//! The shape of the torus that the disks live on, and how much a change of it strains a pair.

use bytemuck::{Pod, Zeroable};

use crate::{Real, Space};

/// Its edges are the vectors (Lx, 0) and (tilt · Ly, Ly).
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Shape {
    pub sides: [f64; 2],
    pub tilt: f64,
}

impl Shape {
    pub fn space<R: Real>(self) -> Space<R> {
        Space::tilted(self.sides, self.tilt)
    }

    pub fn in_units_of(self, unit: f64) -> Self {
        Self { sides: [self.sides[0] / unit, self.sides[1] / unit], tilt: self.tilt }
    }

    pub fn area(self) -> f64 {
        self.sides[0] * self.sides[1]
    }

    /// The distances between opposite edges.
    pub fn widths(self) -> [f64; 2] {
        [self.sides[0] / Real::sqrt(1.0 + self.tilt * self.tilt), self.sides[1]]
    }

    /// The least and the greatest factor by which a distance has grown since the shape `before`:
    /// the singular values of the map from that one to this.
    pub fn stretch_since(self, before: Self) -> [f64; 2] {
        let [x, y] = [0, 1].map(|axis| self.sides[axis] / before.sides[axis]);
        let shear = self.tilt * y - before.tilt * x;
        let [sum, difference] = [x + y, x - y].map(|part| Real::sqrt(part * part + shear * shear));
        [(sum - difference) / 2.0, sum.midpoint(difference)]
    }

    /// The largest share by which any distance has changed since the shape `before`.
    pub fn strain_since(self, before: Self) -> f64 {
        let [least, greatest] = self.stretch_since(before);
        (1.0 - least).max(greatest - 1.0)
    }

    /// What is left of the `skin` of a list of the pairs within `reach` + 2 `skin`, which was made
    /// in the shape `before`. Strain uses it up as motion does.
    pub fn skin_left(self, before: Self, reach: f64, skin: f64) -> f64 {
        if self == before {
            return skin;
        }
        skin - (1.0 - self.stretch_since(before)[0]).max(0.0) * (reach / 2.0 + skin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stretches_are_the_extremes_over_all_directions() {
        let before = Shape { sides: [10.0, 7.0], tilt: 0.4 };
        let after = Shape { sides: [9.0, 7.5], tilt: -0.1 };
        let length = |shape: Shape, [a, b]: [f64; 2]| {
            (a * shape.sides[0] + shape.tilt * b * shape.sides[1]).hypot(b * shape.sides[1])
        };
        let ratios = (0..20_000).map(|k| {
            let along = (k as f64 * 1.6e-4).sin_cos().into();
            length(after, along) / length(before, along)
        });
        let [least, greatest] = after.stretch_since(before);
        assert!((least - ratios.clone().fold(9.0, f64::min)).abs() < 1e-6);
        assert!((greatest - ratios.fold(0.0, f64::max)).abs() < 1e-6);
    }
}
