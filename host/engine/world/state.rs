//! A run on the host, and changes to its disks.

use std::collections::BTreeMap;

use bytemuck::Pod;
use diskflip_kernels::world::{Columns, Keeping};

use super::controls::keep;
use super::{Controls, Progress};
use crate::Frame;

/// In id order and the user's units. With the settings, any engine can go on from it. A
/// [`Cache`](super::Cache) makes that bit for bit.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// Its `step` and `time` are not read: `progress` has them. Its positions are measured along
    /// the box's edges, as x − tilt·y and y, which keeps them exact.
    pub frame: Frame,
    /// Without `origins`, the MSD is measured from here.
    pub saved: Saved,
    /// Whether each disk was corrected in the last step. Empty if none was.
    pub corrected: Vec<bool>,
    pub controls: Controls,
    pub progress: Progress,
}

/// The bytes of the [`Columns`] that are saved, by name. One that is empty may be left out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Saved(pub BTreeMap<&'static str, Vec<u8>>);

impl Saved {
    /// The name and item size of each that there can be.
    pub fn columns() -> Vec<(&'static str, usize)> {
        let all = Columns::<f32>::default();
        all.each()
            .filter(|column| column.1 == Keeping::Saved)
            .map(|(name, _, array)| (name, array.item_size()))
            .collect()
    }

    pub fn bytes(&self, name: &str) -> &[u8] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn get<T: Pod>(&self, name: &str) -> Vec<T> {
        bytemuck::pod_collect_to_vec(self.bytes(name))
    }

    pub fn set<T: Pod>(&mut self, name: &'static str, items: &[T]) {
        self.0.insert(name, bytemuck::cast_slice(items).to_vec());
    }
}

/// A change to the disks between steps.
#[derive(Default)]
pub(crate) struct Edit {
    /// Ids, ascending. An edit that removes disks does nothing else.
    pub removed: Vec<u32>,
    /// Those whose place, species or size is to be that in `disks`, ascending.
    pub changed: Vec<u32>,
    /// They, and then the new ones, with true positions and with diameters.
    pub disks: Frame,
    /// How far each of the changed ones is moved, unwrapped.
    pub jumps: Vec<[f64; 2]>,
    /// For every disk that there is already, or none.
    pub headings: Vec<f64>,
}

/// Adds `tilt`·y to each x. With the frame's own tilt that turns a [`State`]'s positions into true
/// ones, and with its opposite back.
pub(in crate::engine) fn leaned(mut frame: Frame, tilt: f64) -> Frame {
    if tilt != 0.0 {
        frame.positions.iter_mut().for_each(|[x, y]| *x += tilt * *y);
    }
    frame
}

impl State {
    /// From a frame with true positions.
    pub fn new(frame: Frame, progress: Progress) -> Self {
        let tilt = frame.tilt;
        Self { frame: leaned(frame, -tilt), progress, ..Self::default() }
    }

    /// With true positions.
    pub fn take_frame(&mut self) -> Frame {
        let tilt = self.frame.tilt;
        leaned(std::mem::take(&mut self.frame), tilt)
    }

    /// Its frame then has every id and diameter. The overlaps stay.
    pub fn apply(&mut self, Edit { removed, changed, disks, jumps, headings }: &Edit) {
        let (frame, n) = (&mut self.frame, self.corrected.len());
        frame.diameters = (0..n).map(|disk| frame.diameter(disk)).collect();
        frame.ids = (0..n).map(|disk| frame.id(disk)).collect();
        frame.headings[..headings.len()].copy_from_slice(headings);
        let [mut origins, mut travel] =
            ["origins", "travel"].map(|name| self.saved.get::<[f64; 2]>(name));
        let places: Vec<_> =
            changed.iter().filter_map(|&id| frame.ids.binary_search(&(id as i64)).ok()).collect();
        for (&place, jump) in
            places.iter().zip(jumps).filter(|_| self.saved.0.contains_key("travel"))
        {
            travel[place] = [travel[place][0] + jump[0], travel[place][1] + jump[1]];
        }
        let len = n + disks.len() - changed.len();
        origins.extend((changed.len()..disks.len()).map(|disk| disks.unwrapped(disk)));
        travel.extend_from_slice(&origins[if travel.is_empty() { len } else { n }..]);
        frame.ids.extend((n..len).map(|_| self.progress.take_id() as i64));
        let given = leaned(disks.clone(), -disks.tilt);
        put(&mut frame.positions, &places, &given.positions);
        put(&mut frame.images, &places, &given.images);
        put(&mut frame.headings, &places, &given.headings);
        put(&mut frame.types, &places, &given.types);
        put(&mut frame.diameters, &places, &given.diameters);
        self.saved.0.values_mut().for_each(|bytes| bytes.resize(bytes.len() / n * len, 0));
        self.saved.set("origins", &origins);
        self.saved.set("travel", &travel);
        self.controls.extend(len);
        self.corrected.clear();

        let stays: Vec<bool> =
            frame.ids.iter().map(|&id| removed.binary_search(&(id as u32)).is_err()).collect();
        self.progress.has_edits |= !removed.is_empty();
        keep(&mut frame.ids, &stays);
        keep(&mut frame.positions, &stays);
        keep(&mut frame.images, &stays);
        keep(&mut frame.headings, &stays);
        keep(&mut frame.types, &stays);
        keep(&mut frame.diameters, &stays);
        self.saved.0.values_mut().for_each(|bytes| keep(bytes, &stays));
        self.controls.keep(&stays);
    }
}

/// Puts the first items at these places, and the rest at the end.
fn put<T: Copy>(list: &mut Vec<T>, places: &[usize], items: &[T]) {
    places.iter().zip(items).for_each(|(&place, &item)| list[place] = item);
    list.extend_from_slice(&items[places.len()..]);
}
