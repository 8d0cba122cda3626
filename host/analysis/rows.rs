//! Finds the disks near a place. Sorted rows, unlike square cells, cost nothing in a void.

use crate::mesh::SIDE;

/// The points in horizontal rows, each sorted by x.
pub(crate) struct Rows {
    /// The length of one unit of a point.
    unit: [f64; 2],
    /// The tilt, in those units.
    slope: f64,
    sites: Vec<([u32; 2], u32)>,
    /// Where each row begins in `sites`, and where the last ends.
    starts: Vec<usize>,
}

impl Rows {
    /// Rows are about `height` high; a fraction of the search radius works best.
    pub fn new(box_size: [f64; 2], tilt: f64, points: &[[u32; 2]], height: f64) -> Self {
        let count = ((box_size[1] / height) as u64).clamp(1, points.len() as u64 + 1);
        let row = |at: [u32; 2]| (at[1] as u64 * count) >> 32;
        let slope = tilt * box_size[1] / box_size[0];
        let mut sites: Vec<_> = points.iter().copied().zip(0..).collect();
        sites.sort_unstable_by_key(|&(at, _)| row(at) << 32 | at[0] as u64);
        let starts = (0..=count).map(|k| sites.partition_point(|&(at, _)| row(at) < k)).collect();
        Self { unit: box_size.map(|side| side / SIDE as f64), slope, sites, starts }
    }

    /// Every point with its index, in an order that keeps searches close in memory.
    pub fn sites(&self) -> impl Iterator<Item = (usize, [u32; 2])> {
        self.sites.iter().map(|&(at, index)| (index as usize, at))
    }

    /// To the image that is nearest along y, and then along x. That is the nearest of all, if any is
    /// within half the height.
    #[inline]
    fn vector(&self, from: [u32; 2], to: [u32; 2]) -> [f64; 2] {
        let (mut x, y) = (to[0].wrapping_sub(from[0]), to[1].wrapping_sub(from[1]) as i32 as f64);
        if self.slope != 0.0 {
            x = x.wrapping_add((self.slope * y) as i64 as u32);
        }
        [x as i32 as f64 * self.unit[0], y * self.unit[1]]
    }

    /// Visits once each point whose nearest image is within `radius`, with the vector to it.
    #[inline]
    pub fn around(&self, centre: [u32; 2], radius: f64, mut visit: impl FnMut(usize, [f64; 2])) {
        self.places_around(centre, radius, 0, |place, _| {
            let (at, index) = self.sites[place];
            visit(index as usize, self.vector(centre, at));
        });
    }

    /// Like `around`, but gives places in the order of `sites`, none before `first`, and squared
    /// distances.
    #[inline]
    pub fn places_around(
        &self,
        centre: [u32; 2],
        radius: f64,
        first: usize,
        mut visit: impl FnMut(usize, f64),
    ) {
        let mut reach = self.unit.map(|unit| ((radius / unit) as i64).min(SIDE / 2) + 1);
        reach[0] += (self.slope.abs() * reach[1] as f64).ceil() as i64;
        let count = self.starts.len() as i64 - 1;
        let [bottom, top] = [-reach[1], reach[1]].map(|dy| ((centre[1] as i64 + dy) * count) >> 32);
        let [left, right] = [-reach[0], reach[0]].map(|dx| (centre[0] as i64 + dx) as u32);
        for row in (bottom..=top).take(count as usize) {
            let row = row.rem_euclid(count) as usize;
            let (start, end) = (self.starts[row].max(first), self.starts[row + 1]);
            let Some(row) = self.sites.get(start..end) else { continue };
            let from = start + row.partition_point(|(at, _)| at[0] < left);
            let to = start + row.partition_point(|(at, _)| at[0] <= right);
            let parts = if 2 * reach[0] >= SIDE {
                [start..end, 0..0]
            } else if left <= right {
                [from..to, 0..0]
            } else {
                [from..end, start..to]
            };
            for part in parts {
                for (place, (at, _)) in part.clone().zip(&self.sites[part]) {
                    let [x, y] = self.vector(centre, *at);
                    if x * x + y * y <= radius * radius {
                        visit(place, x * x + y * y);
                    }
                }
            }
        }
    }
}
