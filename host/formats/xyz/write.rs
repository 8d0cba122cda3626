//! Writing extended XYZ.

use std::io::{self, Write};

use crate::Frame;

/// `map_shift` is OVITO's name for the images. The format demands an element: `Z` = 0 is none.
const PROPERTIES: &str =
    "type:S:1:pos:R:3:image:I:3:theta:R:1:radius:R:1:map_shift:I:3:Z:I:1:id:I:1";
const BLOCK: usize = 1 << 16;

/// Writes one frame, with the fewest digits that read back as the same numbers.
pub(crate) fn write(frame: &Frame, out: &mut impl Write) -> io::Result<()> {
    let (mut real, mut whole) = (zmij::Buffer::new(), itoa::Buffer::new());
    let [width, height, time] = [frame.box_size[0], frame.box_size[1], frame.time]
        .map(|value| real.format(value).to_owned());
    let shift = if frame.tilt == 0.0 { "0" } else { real.format(frame.tilt * frame.box_size[1]) };
    let [along_x, along_y] = frame.periodic.map(|wraps| if wraps { 'T' } else { 'F' });
    let mut text = format!(
        "{}\nLattice=\"{width} 0 0 {shift} {height} 0 0 0 1\" Properties={PROPERTIES} \
         pbc=\"{along_x} {along_y} F\" step={} time={time}\n",
        frame.len(),
        frame.step
    );
    for disk in 0..frame.len() {
        text.push_str(&frame.kinds[frame.types[disk] as usize].name);
        for coordinate in frame.positions[disk] {
            text.push(' ');
            text.push_str(real.format(coordinate));
        }
        text.push_str(" 0");
        let start = text.len();
        for image in frame.images[disk] {
            text.push(' ');
            text.push_str(whole.format(image));
        }
        let images = start..text.len();
        text.push_str(" 0 ");
        text.push_str(real.format(frame.headings[disk]));
        text.push(' ');
        text.push_str(real.format(frame.diameter(disk) / 2.0));
        text.extend_from_within(images);
        text.push_str(" 0 0 ");
        text.push_str(whole.format(frame.id(disk)));
        text.push('\n');
        if text.len() >= BLOCK {
            out.write_all(text.as_bytes())?;
            text.clear();
        }
    }
    out.write_all(text.as_bytes())
}
