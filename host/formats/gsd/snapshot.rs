//! A frame in the numbers of the HOOMD schema, so that writing it is only copying.

use super::layout;
use crate::device::Device;
use crate::{Frame, Kind};

/// What seldom changes along a trajectory.
#[derive(Clone)]
pub(super) struct Setting {
    pub sides: [f32; 2],
    pub tilt: f32,
    pub types: Vec<u16>,
    /// Per species: its diameter, in JSON.
    pub shapes: Vec<String>,
    /// Per disk; empty if each has the diameter of its species.
    pub diameters: Vec<f32>,
    /// Whether a disk's id may differ from its place.
    pub has_ids: bool,
}

impl Setting {
    /// Keeps the disks' `diameters` unless they are those of their shapes.
    pub fn with_diameters(self, diameters: Vec<f32>) -> Self {
        let of_shape = |shape: &String| layout::sphere_diameter(shape).map(|size| size as f32);
        let of_type: Vec<_> = self.shapes.iter().map(of_shape).collect();
        let is_usual = |(&kind, &own): (&u16, &f32)| of_type.get(kind as usize) == Some(&Some(own));
        if self.types.iter().zip(&diameters).all(is_usual) {
            self
        } else {
            Self { diameters, ..self }
        }
    }
}

pub(crate) struct Snapshot {
    pub(super) step: u64,
    pub(super) time: f64,
    pub(super) setting: Setting,
    kinds: Vec<Kind>,
    ids: Vec<i64>,
    pub(super) positions: Vec<[f32; 3]>,
    pub(super) orientations: Vec<[f32; 4]>,
    pub(super) images: Vec<[i32; 3]>,
}

impl Snapshot {
    /// Converts on the threads that `device` has on the host.
    pub fn of(mut frame: Frame, device: &Device) -> Self {
        let tilt = if frame.tilt == 0.0 { 0.0 } else { frame.tilt as f32 };
        let mut limits = frame.box_size.map(|side| (side as f32 / 2.0).next_down());
        if tilt != 0.0 {
            wrap_about_the_middle(&mut frame);
            limits[0] = f32::MAX;
        }
        let own = std::mem::take(&mut frame.diameters).into_iter().map(|own| own as f32).collect();
        let Frame { step, time, box_size, kinds, types, positions, images, headings, ids, .. } =
            frame;
        let shape =
            |kind: &Kind| format!(r#"{{"type": "Sphere", "diameter": {:?}}}"#, kind.diameter);
        let (sides, shapes) = (box_size.map(|side| side as f32), kinds.iter().map(shape).collect());
        // From the middle of the box, and strictly inside it even after rounding.
        let centred = move |at: [f64; 2], axis: usize| {
            ((at[axis] - box_size[axis] / 2.0) as f32).min(limits[axis]).max(-limits[axis])
        };
        // Each closure owns its list, which is so freed as soon as it is converted.
        Self {
            step,
            time,
            kinds,
            positions: device.tabulate(types.len(), 2, move |disk| {
                [centred(positions[disk], 0), centred(positions[disk], 1), 0.0]
            }),
            orientations: device.tabulate(types.len(), 15, move |disk| {
                // The platform's sine would make the bytes depend on the machine.
                let (sin, cos) = libm::sincos(headings[disk] / 2.0);
                [cos as f32, 0.0, 0.0, sin as f32]
            }),
            images: device
                .tabulate(types.len(), 1, move |disk| [images[disk][0], images[disk][1], 0]),
            setting: Setting {
                sides,
                tilt,
                types,
                shapes,
                diameters: Vec::new(),
                has_ids: !ids.is_empty(),
            }
            .with_diameters(own),
            ids,
        }
    }

    pub fn disks(&self) -> usize {
        self.positions.len()
    }

    pub(super) fn ids(&self) -> Vec<u32> {
        (0..self.disks())
            .map(|disk| self.ids.get(disk).map_or(disk as u32, |&id| id as u32))
            .collect()
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.kinds.iter().map(|kind| kind.name.clone()).collect()
    }

    pub(super) fn diameters(&self) -> Vec<f32> {
        if !self.setting.diameters.is_empty() {
            return self.setting.diameters.clone();
        }
        self.setting.types.iter().map(|&kind| self.kinds[kind as usize].diameter as f32).collect()
    }
}

/// Wraps x into the tilted box whose middle is at (Lx/2, Ly/2), where GSD has its origin. Moving the
/// disks with the frame's own middle would make them all jump at every remap.
fn wrap_about_the_middle(frame: &mut Frame) {
    let ([width, height], tilt) = (frame.box_size, frame.tilt);
    // Allows for the rounding of x, y, the width and the tilt.
    let margin = 2.0 * f32::EPSILON as f64 * (width + (tilt * height).abs());
    for ([x, y], [image, _]) in frame.positions.iter_mut().zip(&mut frame.images) {
        let left = tilt * (*y - height / 2.0);
        let boxes = ((*x - left) / width).floor();
        *x = (*x - boxes * width).min(left + width - margin).max(left + margin);
        *image = image.saturating_add(boxes as i32);
    }
}
