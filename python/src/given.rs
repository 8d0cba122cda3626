//! Arrays from the user, and the state that they make.

use std::f64::consts::FRAC_PI_4;
use std::mem::take;

use diskflip::config::Diameters;
use diskflip::{Frame, Resources, Result, Settings, Simulation};
use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{Pairs, list, pairs};

/// Parts of a state. They are copies, since Python may change its arrays while the library works.
#[derive(FromPyObject, Default, PartialEq)]
#[pyo3(from_item_all)]
pub struct Given {
    #[pyo3(from_py_with = copy_pairs)]
    positions: Option<Vec<[f64; 2]>>,
    #[pyo3(from_py_with = copy)]
    types: Option<Vec<u16>>,
    #[pyo3(from_py_with = copy)]
    headings: Option<Vec<f64>>,
    #[pyo3(from_py_with = copy)]
    diameters: Option<Vec<f64>>,
    sides: Option<[f64; 2]>,
}

fn copy<T: Element + Copy>(array: &Bound<'_, PyAny>) -> PyResult<Option<Vec<T>>> {
    let array: Option<PyReadonlyArray1<'_, T>> = array.extract()?;
    array.map(|array| list(array.as_slice()?.iter().copied())).transpose()
}

fn copy_pairs(array: &Bound<'_, PyAny>) -> PyResult<Option<Vec<[f64; 2]>>> {
    let array: Option<Pairs<'_, f64>> = array.extract()?;
    array.map(|array| list(pairs(&array)?.iter().copied())).transpose()
}

impl Given {
    /// Starts a simulation. Without positions, the settings' own start state supplies what is missing.
    pub fn start(
        self,
        mut settings: Settings,
        resources: &Resources,
        notices: &mut Vec<String>,
    ) -> Result<Simulation> {
        if self == Self::default() {
            return Simulation::with_resources(&settings, resources);
        }
        let has_diameters = self.diameters.is_some();
        let frame = if let Some(positions) = &self.positions {
            notices.extend(unused_start(&settings, positions.len()));
            let mut frame = Frame::default();
            frame.periodic = settings.system.periodic;
            self.put_in(frame)?
        } else {
            if has_diameters && settings.system.start.is_none() {
                settings.system.diameters = Diameters::Species;
            }
            let mut own = Simulation::with_resources(&settings, resources)?;
            let own_notices = own.take_notices();
            // The rest is about the settings, and the simulation that is kept says it again.
            notices.extend(own_notices.into_iter().filter(|_| settings.system.start.is_some()));
            let own = own.frame()?;
            let own_packing = packing(&own);
            let mut frame = self.put_in(own)?;
            // Other types or diameters need another box, unless it is a start file's own.
            let is_met = |wanted: f64| (own_packing / wanted - 1.0).abs() < 1e-6;
            if settings.system.packing_fraction.is_some_and(is_met) {
                let factor = (packing(&frame) / own_packing).sqrt();
                scale(&mut frame, factor);
            }
            frame
        };
        if has_diameters && free_sizes(&mut settings) {
            notices.push("polydispersity is not used, since diameters are given".into());
        }
        Simulation::from_frame_with_resources(&settings, &frame, resources)
    }

    /// Changes the state of a simulation, or else leaves it as it was.
    pub fn replace(self, simulation: &mut Simulation) -> Result<()> {
        let mut settings = simulation.settings().clone();
        let frees_sizes = self.diameters.is_some() && settings.system.diameters != Diameters::File;
        let frame = self.put_in(simulation.frame()?)?;
        if !frees_sizes {
            return simulation.set_frame(&frame);
        }
        // This takes two changes, and the second may be refused. So a copy makes them.
        let mut copy = simulation.copy()?;
        free_sizes(&mut settings);
        copy.reconfigure(&settings)?;
        copy.set_frame(&frame)?;
        *simulation = copy;
        Ok(())
    }

    pub fn add_to(self, simulation: &mut Simulation) -> Result<Vec<i64>> {
        simulation.add(&self.put_in(Frame::default())?)
    }

    fn put_in(self, mut frame: Frame) -> Result<Frame> {
        if let Some(positions) = self.positions {
            if positions.len() != frame.len() {
                (frame.types, frame.images) = Default::default();
                (frame.headings, frame.diameters) = Default::default();
            }
            frame.positions = positions;
        }
        if let Some(sides) = self.sides.filter(|&sides| sides != frame.box_size) {
            (frame.box_size, frame.images) = (sides, Vec::new());
        }
        let lists = [
            ("types", self.types.as_ref().map(Vec::len)),
            ("headings", self.headings.as_ref().map(Vec::len)),
            ("diameters", self.diameters.as_ref().map(Vec::len)),
        ];
        for (name, len) in lists {
            if let Some(len) = len.filter(|&len| len != frame.len()) {
                let disks = frame.len();
                return Err(diskflip::Error::Input(format!(
                    "{name} must have the shape ({disks},), not ({len},)"
                )));
            }
        }
        frame.types = self.types.unwrap_or(frame.types);
        frame.headings = self.headings.unwrap_or(frame.headings);
        frame.diameters = self.diameters.unwrap_or(frame.diameters);
        Ok(frame)
    }
}

fn unused_start(settings: &Settings, disks: usize) -> Option<String> {
    let unused = match (&settings.system.start, settings.system.n) {
        (Some(_), _) => "system.start".to_owned(),
        (None, Some(n)) if n != disks => format!("system.n = {n}"),
        _ => return None,
    };
    Some(format!("{unused} is not used, since {disks} positions are given"))
}

/// Lets each disk keep the diameter that it is given. Says whether they would have been drawn.
fn free_sizes(settings: &mut Settings) -> bool {
    settings.system.diameters = Diameters::File;
    let spreads = settings.species.iter_mut().map(|species| take(&mut species.polydispersity));
    spreads.sum::<f64>() > 0.0
}

/// NaN if a type is out of range.
fn packing(frame: &Frame) -> f64 {
    if frame.types.iter().any(|&kind| kind as usize >= frame.kinds.len()) {
        return f64::NAN;
    }
    let squares: f64 = (0..frame.len()).map(|disk| frame.diameter(disk).powi(2)).sum();
    FRAC_PI_4 * squares / (frame.box_size[0] * frame.box_size[1])
}

/// A factor that makes no sense comes from input that the library will refuse by name.
fn scale(frame: &mut Frame, factor: f64) {
    if factor.is_normal() {
        let lengths = frame.positions.as_flattened_mut().iter_mut().chain(&mut frame.box_size);
        lengths.for_each(|length| *length *= factor);
    }
}
