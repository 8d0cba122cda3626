//! Text as outlines, from a font that is built in: compute nodes often have none.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// From the baseline to half way up a capital, for a size of 1.
pub(super) const MIDLINE: f64 = 0.365;

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is valid"));

/// Each letter's glyph and its advance, in font units.
fn glyphs(text: &str) -> impl Iterator<Item = (GlyphId, f32)> {
    let glyphs = text.chars().map(|letter| FACE.glyph_index(letter).unwrap_or_default());
    glyphs.map(|glyph| (glyph, FACE.glyph_hor_advance(glyph).unwrap_or(0).into()))
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    glyphs(text).map(|(_, advance)| advance as f64).sum::<f64>() * size / FACE.units_per_em() as f64
}

/// The text on a baseline that starts at the origin, with y downwards; `None` if it is blank.
pub(super) fn outline(text: &str, size: f64) -> Option<Path> {
    let scale = size as f32 / FACE.units_per_em() as f32;
    let mut pen = Pen { path: PathBuilder::new(), start: 0.0 };
    for (glyph, advance) in glyphs(text) {
        FACE.outline_glyph(glyph, &mut pen);
        pen.start += advance;
    }
    pen.path.finish()?.transform(tiny_skia::Transform::from_scale(scale, -scale))
}

struct Pen {
    path: PathBuilder,
    start: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.start + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.start + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.start + x1, y1, self.start + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.start + x1, y1, self.start + x2, y2, self.start + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
