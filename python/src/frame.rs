//! One state of the disks, as read-only arrays.

use diskflip::Kind;
use diskflip::analysis::Particles;
use diskflip::config::{Side, Wall};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Column, Pairs, TwoColumns, column, integers, pairs, two_columns};
use crate::messages::exception;

#[pyclass(frozen, module = "diskflip._core")]
pub struct Frame {
    pub frame: diskflip::Frame,
    /// That of the run which it comes from.
    pub cluster_distance: f64,
}

/// Name, centre, radius, points, whether it is closed, and whether the disks are inside.
type PickledWall =
    (Option<String>, Option<[f64; 2]>, Option<f64>, Vec<[f64; 2]>, bool, Option<bool>);

/// A frame as a dict of things that pickle knows.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Pickled<'py> {
    step: u64,
    time: f64,
    sides: [f64; 2],
    tilt: f64,
    periodic: [bool; 2],
    corner: [f64; 2],
    walls: Vec<PickledWall>,
    kinds: Vec<(String, f64)>,
    types: PyReadonlyArray1<'py, u16>,
    positions: Pairs<'py, f64>,
    images: Pairs<'py, i32>,
    headings: PyReadonlyArray1<'py, f64>,
    diameters: PyReadonlyArray1<'py, f64>,
    ids: PyReadonlyArray1<'py, i64>,
    cluster_distance: f64,
}

#[pymethods]
impl Frame {
    #[new]
    fn unpickle(pickled: Pickled<'_>) -> PyResult<Self> {
        let wall = |(name, center, radius, points, closed, inside): PickledWall| {
            let mut wall = Wall::default();
            (wall.name, wall.center, wall.radius) = (name, center, radius);
            (wall.points, wall.closed) = (points, closed);
            wall.side = inside.map(|inside| if inside { Side::Inside } else { Side::Outside });
            wall
        };
        let mut frame = diskflip::Frame::default();
        (frame.step, frame.time, frame.tilt) = (pickled.step, pickled.time, pickled.tilt);
        (frame.box_size, frame.corner) = (pickled.sides, pickled.corner);
        frame.periodic = pickled.periodic;
        frame.walls = pickled.walls.into_iter().map(wall).collect();
        frame.kinds = pickled.kinds.iter().map(|(name, size)| Kind::new(name, *size)).collect();
        frame.types = pickled.types.as_array().to_vec();
        frame.positions = pairs(&pickled.positions)?.to_vec();
        frame.images = pairs(&pickled.images)?.to_vec();
        frame.headings = pickled.headings.as_array().to_vec();
        frame.diameters = pickled.diameters.as_array().to_vec();
        frame.ids = pickled.ids.as_array().to_vec();
        Ok(Self { frame, cluster_distance: pickled.cluster_distance })
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyDict>,)> {
        let wall = |wall: &Wall| -> PickledWall {
            let inside = wall.side.map(|side| side == Side::Inside);
            (wall.name.clone(), wall.center, wall.radius, wall.points.clone(), wall.closed, inside)
        };
        let (frame, pickled) = (&self.frame, PyDict::new(py));
        let kinds = frame.kinds.iter().map(|kind| (&kind.name, kind.diameter));
        pickled.set_item("step", frame.step)?;
        pickled.set_item("time", frame.time)?;
        pickled.set_item("sides", frame.box_size)?;
        pickled.set_item("tilt", frame.tilt)?;
        pickled.set_item("periodic", frame.periodic)?;
        pickled.set_item("corner", frame.corner)?;
        pickled.set_item("walls", frame.walls.iter().map(wall).collect::<Vec<_>>())?;
        pickled.set_item("kinds", kinds.collect::<Vec<_>>())?;
        pickled.set_item("types", column(py, frame.types.iter().copied())?)?;
        pickled.set_item("positions", self.positions(py)?)?;
        pickled.set_item("images", two_columns(py, frame.images.iter().copied())?)?;
        pickled.set_item("headings", self.headings(py)?)?;
        pickled.set_item("diameters", column(py, frame.diameters.iter().copied())?)?;
        pickled.set_item("ids", column(py, frame.ids.iter().copied())?)?;
        pickled.set_item("cluster_distance", self.cluster_distance)?;
        Ok((pickled,))
    }

    fn __len__(&self) -> usize {
        self.frame.len()
    }

    fn step(&self) -> u64 {
        self.frame.step
    }

    fn time(&self) -> f64 {
        self.frame.time
    }

    /// The sides, the tilt, and whether each axis wraps round.
    fn geometry(&self) -> ([f64; 2], f64, (bool, bool)) {
        (self.frame.box_size, self.frame.tilt, self.frame.periodic.into())
    }

    fn corner(&self) -> (f64, f64) {
        self.frame.corner.into()
    }

    fn species(&self) -> Vec<&str> {
        self.frame.kinds.iter().map(|kind| kind.name.as_str()).collect()
    }

    fn positions<'py>(&self, py: Python<'py>) -> PyResult<TwoColumns<'py, f64>> {
        two_columns(py, self.frame.positions.iter().copied())
    }

    fn unwrapped<'py>(&self, py: Python<'py>) -> PyResult<TwoColumns<'py, f64>> {
        two_columns(py, (0..self.frame.len()).map(|disk| self.frame.unwrapped(disk)))
    }

    fn headings<'py>(&self, py: Python<'py>) -> PyResult<Column<'py, f64>> {
        column(py, self.frame.headings.iter().copied())
    }

    fn types<'py>(&self, py: Python<'py>) -> PyResult<Column<'py, i64>> {
        integers(py, &self.frame.types)
    }

    fn diameters<'py>(&self, py: Python<'py>) -> PyResult<Column<'py, f64>> {
        column(py, (0..self.frame.len()).map(|disk| self.frame.diameter(disk)))
    }

    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Column<'py, i64>> {
        let id = |disk| self.frame.ids.get(disk).copied().unwrap_or(disk as i64);
        column(py, (0..self.frame.len()).map(id))
    }

    fn measure<'py>(
        &self,
        py: Python<'py>,
        cluster_distance: Option<f64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let distance = cluster_distance.unwrap_or(self.cluster_distance);
        let found = py.detach(|| Particles::measure(&self.frame, distance)).map_err(exception)?;
        let columns = PyDict::new(py);
        columns.set_item("psi6", column(py, found.psi6.into_iter())?)?;
        columns.set_item("voronoi_area", column(py, found.voronoi_area.into_iter())?)?;
        columns.set_item("neighbors", integers(py, &found.neighbors)?)?;
        columns.set_item("cluster", integers(py, &found.cluster)?)?;
        Ok(columns)
    }

    fn to_png(&self, py: Python<'_>, color: &str) -> PyResult<Vec<u8>> {
        py.detach(|| self.frame.to_png(color)).map_err(exception)
    }

    fn to_svg(&self, py: Python<'_>, color: &str) -> PyResult<String> {
        py.detach(|| self.frame.to_svg(color)).map_err(exception)
    }
}
