//! Readers for a run's files. They share no code with the program's, so that both cannot drift alike.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::path::Path;

use diskflip::Settings;
use glam::DVec2;
use serde_json::{Map, Value};

use crate::assert_near;

pub fn bytes(path: &Path) -> Vec<u8> {
    std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

pub fn text(path: &Path) -> String {
    String::from_utf8(bytes(path)).unwrap()
}

pub fn settings(folder: &Path) -> Settings {
    Settings::from_file(folder.join("config.toml")).unwrap()
}

pub fn summary(folder: &Path) -> Map<String, Value> {
    serde_json::from_str(&text(&folder.join("summary.json"))).unwrap()
}

pub fn total(folder: &Path, field: &str) -> f64 {
    summary(folder)[field].as_f64().unwrap()
}

/// The smaller angle between two headings.
pub fn angle_between(a: f64, b: f64) -> f64 {
    ((a - b + PI).rem_euclid(TAU) - PI).abs()
}

/// A CSV file with no quoted cells.
pub struct Table {
    pub columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn read(path: &Path) -> Self {
        let text = text(path);
        let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned).collect());
        let columns: Vec<String> = lines.next().unwrap();
        let rows: Vec<Vec<String>> = lines.collect();
        assert!(rows.iter().all(|row| row.len() == columns.len()), "{} is ragged", path.display());
        Self { columns, rows }
    }

    pub fn log(folder: &Path) -> Self {
        Self::read(&folder.join("log.csv"))
    }

    pub fn cells(&self, column: &str) -> Vec<String> {
        let place = self.columns.iter().position(|name| name == column).expect(column);
        self.rows.iter().map(|row| row[place].clone()).collect()
    }

    pub fn numbers(&self, column: &str) -> Vec<f64> {
        self.cells(column).iter().map(|cell| cell.parse().expect(column)).collect()
    }

    /// The number in the last row, unless its cell is empty.
    pub fn last(&self, column: &str) -> Option<f64> {
        let cell = self.cells(column).pop().unwrap();
        (!cell.is_empty()).then(|| cell.parse().expect(column))
    }
}

#[derive(Debug, PartialEq)]
pub struct Disk {
    pub species: String,
    pub position: DVec2,
    pub image: [i32; 2],
    pub heading: f64,
    pub radius: f64,
}

/// The content of `final.xyz`.
pub struct State {
    pub step: u64,
    pub time: f64,
    pub sides: DVec2,
    /// How far along x the box's top is from its bottom.
    pub lean: f64,
    pub disks: Vec<Disk>,
}

impl State {
    pub fn read(folder: &Path) -> Self {
        let text = text(&folder.join("final.xyz"));
        let mut lines = text.lines();
        let (count, comment) = (lines.next().unwrap(), lines.next().unwrap());
        let word = |key: &str, place: usize| {
            comment.split_once(key).expect(key).1.split(' ').nth(place).unwrap()
        };
        let columns = "type:S:1:pos:R:3:image:I:3:theta:R:1:radius:R:1";
        assert!(word(" Properties=", 0).starts_with(columns), "the columns of final.xyz");
        let disk = |line: &str| {
            let cells: Vec<&str> = line.split(' ').collect();
            let number = |place: usize| cells[place].parse::<f64>().unwrap();
            Disk {
                species: cells[0].to_owned(),
                position: DVec2::new(number(1), number(2)),
                image: [4, 5].map(|place| cells[place].parse().unwrap()),
                heading: number(7),
                radius: number(8),
            }
        };
        let disks: Vec<Disk> = lines.map(disk).collect();
        assert_eq!(disks.len().to_string(), count, "the number of rows in final.xyz");
        Self {
            step: word(" step=", 0).parse().unwrap(),
            time: word(" time=", 0).parse().unwrap(),
            sides: [0, 4].map(|place| word("Lattice=\"", place).parse().unwrap()).into(),
            lean: word("Lattice=\"", 3).parse().unwrap(),
            disks,
        }
    }

    pub fn unwrapped(&self, disk: usize) -> DVec2 {
        let image = DVec2::from(self.disks[disk].image.map(f64::from));
        self.disks[disk].position + image * self.sides + DVec2::X * image.y * self.lean
    }

    /// How far each disk is from its place in `other`, counting crossings of the box.
    pub fn distances(&self, other: &Self) -> Vec<f64> {
        (0..self.disks.len()).map(|i| self.unwrapped(i).distance(other.unwrapped(i))).collect()
    }

    /// The deepest overlap of two disks that are not both `pinned`, over their contact distance.
    pub fn deepest_overlap(&self, periodic: [bool; 2], pinned: impl Fn(&Disk) -> bool) -> f64 {
        let mut deepest = 0.0_f64;
        for (place, a) in self.disks.iter().enumerate() {
            for b in self.disks[..place].iter().filter(|b| !(pinned(a) && pinned(b))) {
                let mut apart = a.position - b.position;
                if periodic[1] {
                    apart -= (apart.y / self.sides.y).round() * DVec2::new(self.lean, self.sides.y);
                }
                if periodic[0] {
                    apart.x -= (apart.x / self.sides.x).round() * self.sides.x;
                }
                deepest = deepest.max(1.0 - apart.length() / (a.radius + b.radius));
            }
        }
        deepest
    }

    /// Compares all that no contact changes.
    pub fn assert_same_system(&self, other: &Self) {
        assert_eq!(self.sides, other.sides, "the box");
        assert_near("the lean", self.lean, other.lean, 1e-9);
        self.assert_same_disks(other);
    }

    pub fn assert_same_disks(&self, other: &Self) {
        assert_eq!(self.disks.len(), other.disks.len(), "the number of disks");
        for (id, (a, b)) in self.disks.iter().zip(&other.disks).enumerate() {
            assert_eq!((&a.species, a.radius), (&b.species, b.radius), "the kind of disk {id}");
        }
    }
}

/// The content of `trajectory.gsd`: the bytes of each frame's chunks, by name.
pub struct Trajectory {
    pub frames: Vec<BTreeMap<String, Vec<u8>>>,
}

impl Trajectory {
    pub fn read(folder: &Path) -> Self {
        /// The size of a number, by GSD's code for its type.
        const WIDTHS: [usize; 12] = [0, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8, 1];
        let file = bytes(&folder.join("trajectory.gsd"));
        let integer = |start: usize, width: usize| {
            file[start..][..width].iter().rev().fold(0, |sum, &byte| sum << 8 | byte as usize)
        };
        let [index, capacity, names, name_slots] = [8, 16, 24, 32].map(|start| integer(start, 8));
        let names: Vec<&str> =
            str::from_utf8(&file[names..][..64 * name_slots]).unwrap().split('\0').collect();
        let mut frames = Vec::new();
        for entry in (index..).step_by(32).take(capacity) {
            let [frame, rows, location] = [0, 8, 16].map(|start| integer(entry + start, 8));
            if location == 0 {
                break;
            }
            let length = rows * integer(entry + 24, 4) * WIDTHS[integer(entry + 30, 1)];
            frames.resize_with(frame + 1, BTreeMap::new);
            let name = names[integer(entry + 28, 2)].to_owned();
            frames[frame].insert(name, file[location..][..length].to_vec());
        }
        Self { frames }
    }

    pub fn steps(&self) -> Vec<String> {
        let chunks = self.frames.iter().map(|frame| &frame["configuration/step"]);
        chunks.map(|chunk| bytemuck::pod_read_unaligned::<u64>(chunk).to_string()).collect()
    }

    fn last<T: bytemuck::Pod>(&self, chunk: &str) -> Vec<T> {
        bytemuck::pod_collect_to_vec(&self.frames.last().unwrap()[chunk])
    }

    /// Checks that the last frame is `state`, in single precision.
    pub fn assert_ends_in(&self, state: &State) {
        assert_eq!(self.last::<f64>("log/time"), [state.time], "the last frame's time");
        let positions = self.last::<[f32; 3]>("particles/position");
        let images = self.last::<[i32; 3]>("particles/image");
        let orientations = self.last::<[f32; 4]>("particles/orientation");
        assert_eq!(positions.len(), state.disks.len(), "the last frame's number of disks");
        for (id, disk) in state.disks.iter().enumerate() {
            let ([x, y, _], [cos, _, _, sin]) = (positions[id], orientations[id]);
            let position = DVec2::new(x as f64, y as f64) + state.sides / 2.0;
            // A tilted box is wrapped about its middle, so there a disk may have another image.
            let boxes = if state.lean == 0.0 { 0 } else { images[id][0] - disk.image[0] };
            let position = position + DVec2::X * boxes as f64 * state.sides.x;
            let turn = angle_between(2.0 * (sin as f64).atan2(cos as f64), disk.heading);
            assert_near("the last frame's offset", position.distance(disk.position), 0.0, 1e-5);
            assert_near("the last frame's turn", turn, 0.0, 1e-5);
            assert_eq!(
                [images[id][0] - boxes, images[id][1]],
                disk.image,
                "the last frame's image of {id}"
            );
        }
    }
}
