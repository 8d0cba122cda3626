//! What is refused.

use crate::config::entries::check_list;
use crate::config::{Side, Wall};
use crate::walls::{self, BOX_SIDES, EDGE_SLACK};
use crate::{Error, Result, Settings};

const MOST_WALLS: usize = 65_535;
/// In all chains together.
const MOST_POINTS: usize = 250_000;

impl Wall {
    /// An error goes after the wall's name.
    fn check_shape(&self) -> Result<(), String> {
        let is_round = self.center.is_some() || self.radius.is_some();
        let fault = match (is_round, !self.points.is_empty()) {
            (true, true) => ": give center and radius, or points, not both",
            (false, false) => " needs a center and a radius, or points",
            (true, _) if self.center.is_none() => ".center is required with a radius",
            (true, _) if self.radius.is_none() => ".radius is required with a center",
            (true, _) if self.closed => ".closed is only for a chain of points",
            (true, _) => return Ok(()),
            _ if self.closed => return self.check_outline(),
            _ if self.segments().next().is_none() => ".points needs at least two different points",
            _ if self.side.is_some() => {
                ".side needs closed = true: an open chain has disks on both sides"
            }
            _ => return Ok(()),
        };
        Err(fault.to_owned())
    }

    fn check_outline(&self) -> Result<(), String> {
        if self.segments().nth(2).is_none() {
            Err(".points needs at least three different points to be closed".into())
        } else if walls::is_on_one_line(&self.points) {
            Err(" is closed, but has no area: its points are on one line".into())
        } else if let Some([[a, b], [c, d]]) = walls::self_crossing(self) {
            Err(format!(
                " crosses or touches itself, so it has no inside: the segment from {a:?} to {b:?} \
                 meets that from {c:?} to {d:?}"
            ))
        } else {
            Ok(())
        }
    }

    /// Says how it leaves the box, if it does. Only a round obstacle may stick out.
    fn misfit(&self, box_size: [f64; 2], periodic: [bool; 2]) -> Option<String> {
        let leaves = |point: &[f64; 2], reach: f64| {
            (0..2).any(|k| {
                let slack = EDGE_SLACK * box_size[k];
                point[k] - reach < -slack || point[k] + reach > box_size[k] + slack
            })
        };
        let Some((center, radius)) = self.circle() else {
            let place = self.points.iter().position(|point| leaves(point, 0.0))?;
            return Some(format!("its point {} is {:?}", place + 1, self.points[place]));
        };
        if leaves(&center, 0.0) {
            Some(format!("its center is {center:?}"))
        } else if self.side == Some(Side::Inside) && leaves(&center, radius) {
            Some(format!(
                "a circle with disks inside must fit, and its radius is {radius} about {center:?}"
            ))
        } else {
            (0..2)
                .any(|k| periodic[k] && 2.0 * radius > box_size[k] * (1.0 + EDGE_SLACK))
                .then(|| format!("with a radius of {radius} it overlaps its own periodic image"))
        }
    }
}

impl Settings {
    pub(in crate::config) fn check_walls(&self) -> Result<(), String> {
        if self.walls.iter().map(|wall| wall.points.len()).sum::<usize>() > MOST_POINTS {
            return Err(format!("wall.points: all walls together may have at most {MOST_POINTS}"));
        }
        check_list(&self.walls, MOST_WALLS)?;
        for (index, wall) in self.walls.iter().enumerate() {
            let name = wall.label(index);
            if (0..2).any(|k| !self.system.periodic[k] && BOX_SIDES[k].contains(&name.as_str())) {
                return Err(format!(
                    "wall.{name}: a side that system.periodic closes has that name; choose another"
                ));
            }
            wall.check_shape().map_err(|fault| format!("wall.{name}{fault}"))?;
        }
        Ok(())
    }

    /// Refuses a wall outside the box.
    pub(crate) fn check_walls_fit(&self, box_size: [f64; 2]) -> Result<()> {
        let fault = self.walls.iter().enumerate().find_map(|(index, wall)| {
            let how = wall.misfit(box_size, self.system.periodic)?;
            Some(format!(
                "wall.{} is outside the box, which goes from [0, 0] to {box_size:?}: {how}",
                wall.label(index)
            ))
        });
        fault.map_or(Ok(()), |fault| Err(Error::Input(fault)))
    }

    /// Likewise after each change. If the box is ever scaled, that waits until the change is made.
    pub(crate) fn check_walls_always_fit(&self, box_size: [f64; 2]) -> Result<()> {
        if self.ever(|settings| settings.deformation.scale.is_some()) {
            return Ok(());
        }
        self.check_walls_fit(box_size)?;
        self.check_each_change(|later| later.check_walls_fit(box_size))
    }

    /// Whether there is a `[[wall]]` or a closed axis.
    pub(crate) fn has_walls(&self) -> bool {
        !self.walls.is_empty() || self.system.periodic != [true; 2]
    }
}
