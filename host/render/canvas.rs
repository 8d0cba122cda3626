//! What pictures are drawn with. Coordinates are pixels from the top left corner.

use std::path::Path;

use super::{raster::Raster, svg::Svg};
use crate::{Error, Result};

pub(crate) type Point = [f64; 2];
pub(crate) type Rgb = [u8; 3];

#[derive(Clone, Copy)]
pub(crate) struct Rect {
    pub corner: Point,
    pub size: [f64; 2],
}

impl Rect {
    /// Its border, as a closed line.
    pub fn outline(&self) -> [Point; 5] {
        let ([x, y], [w, h]) = (self.corner, self.size);
        [[x, y], [x + w, y], [x + w, y + h], [x, y + h], [x, y]]
    }
}

/// How a list of points becomes lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stroke {
    Solid,
    Dashed,
    /// One segment for every two points.
    Pairs,
}

/// Which point of a text is given. It is always half way up the capitals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upwards.
    Upright,
}

pub(crate) trait Canvas {
    fn rect(&mut self, rect: Rect, color: Rgb);
    fn disk(&mut self, centre: Point, radius: f64, color: Rgb);
    fn line(&mut self, points: &[Point], stroke: Stroke, width: f64, color: Rgb);
    fn text(&mut self, text: &str, at: Point, anchor: Anchor, size: f64);
    /// Draws with the origin at the rectangle's corner, and cuts off what falls outside it.
    fn window(&mut self, rect: Rect, draw: &dyn Fn(&mut dyn Canvas));
}

/// Anything that can be drawn.
pub(crate) trait Drawing {
    fn size(&self) -> [u32; 2];
    fn draw(&self, canvas: &mut dyn Canvas);

    fn pixels(&self) -> Raster {
        let mut raster = Raster::new(self.size());
        self.draw(&mut raster);
        raster
    }

    fn svg(&self) -> String {
        let mut svg = Svg::new(self.size());
        self.draw(&mut svg);
        svg.finish()
    }

    /// Writes SVG if the name ends in `.svg`, and otherwise PNG.
    fn save(&self, path: &Path) -> Result<()> {
        let is_svg = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
        let bytes = if is_svg { self.svg().into_bytes() } else { self.pixels().png() };
        std::fs::write(path, bytes).map_err(Error::writing(path))
    }
}
