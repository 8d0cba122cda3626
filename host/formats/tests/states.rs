//! States, and every form in which another program could have saved them.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::io::Write;

use proptest::prelude::*;

use crate::formats::{gsd::TrajectoryWriter, xyz};
use crate::{Frame, Kind};

/// A frame from its disks' types, places in units of the box, images and headings.
fn frame(box_size: [f64; 2], disks: &[(u16, [f64; 2], [i32; 2], f64)]) -> Frame {
    let kind = |name: &str, diameter| Kind { name: name.to_owned(), diameter };
    Frame {
        step: 700,
        time: 3.5,
        box_size,
        kinds: vec![kind("1", 1.0), kind("2", 1.4)],
        types: disks.iter().map(|disk| disk.0).collect(),
        positions: disks.iter().map(|disk| [0, 1].map(|a| disk.1[a] * box_size[a])).collect(),
        images: disks.iter().map(|disk| disk.2).collect(),
        headings: disks.iter().map(|disk| disk.3).collect(),
        ..Frame::default()
    }
}

pub(super) fn three_disks() -> Frame {
    let disks = [
        (1, [0.125, 0.75], [0, -2], 0.5),
        (0, [0.0, 0.25], [1, 0], 4.0),
        (1, [0.875, 0.5], [0, 0], 2.0),
    ];
    frame([12.0, 10.0], &disks)
}

/// Enough for each to have a size of its own.
pub(super) fn six_tilted_disks() -> Frame {
    let disk =
        |k: i32| (0, [0.1 + 0.15 * f64::from(k), f64::from(k % 3) / 3.0], [k - 2, 1 - k], 1.0);
    tilted(frame([12.0, 10.0], &(0..6).map(disk).collect::<Vec<_>>()), -0.375)
}

pub(super) fn any_frame() -> impl Strategy<Value = Frame> {
    let disk = (0..2_u16, [0.0..1.0, 0.0..1.0], [-9..9, -9..9], 0.0..TAU);
    ([2.0..500.0, 2.0..500.0], prop::collection::vec(disk, 1..20))
        .prop_map(|(box_size, disks)| frame(box_size, &disks))
}

/// Shifts the top of a frame's box by `lean` widths, and gives each disk a size of its own.
pub(super) fn tilted(mut frame: Frame, lean: f64) -> Frame {
    frame.tilt = lean * frame.box_size[0] / frame.box_size[1];
    frame.positions.iter_mut().for_each(|[x, y]| *x += frame.tilt * *y);
    frame.diameters = (0..frame.len()).map(|disk| 0.5 + disk as f64 / 64.0).collect();
    frame.types = vec![0; frame.len()];
    // A type with only a few sizes would be split.
    frame.diameters.truncate(if frame.len() > 4 { frame.len() } else { 0 });
    frame
}

/// One way to save a state.
pub(super) struct Form {
    pub name: &'static str,
    pub bytes: Vec<u8>,
    /// What it keeps beside types and positions: `b`ox, `i`mages, `h`eadings, `d`iameters, `s`tep.
    pub keeps: &'static str,
    /// The rounding of its numbers, relative to the box.
    pub rounding: f64,
    /// What the user must say its columns are.
    pub columns: &'static str,
}

/// The box's corner, in the forms that have one.
const CORNER: [f64; 2] = [-7.5, 3.25];

/// Fills `{name}` in a row for each disk. Rows with ids come last disk first.
fn rows(frame: &Frame, corner: [f64; 2], row: &str) -> String {
    let mut rows: Vec<String> = (0..frame.len())
        .map(|disk| {
            let (diameter, theta) = (frame.diameter(disk), frame.headings[disk]);
            let mut values = BTreeMap::from([
                ("id".to_owned(), 3.0 * disk as f64 + 1.0),
                ("type".to_owned(), frame.types[disk] as f64 + 1.0),
                ("theta".to_owned(), theta),
                ("degrees".to_owned(), theta.to_degrees()),
                ("mux".to_owned(), 2.0 * theta.cos()),
                ("muy".to_owned(), 2.0 * theta.sin()),
                ("quatw".to_owned(), (theta / 2.0).cos()),
                ("quatk".to_owned(), (theta / 2.0).sin()),
                ("quati".to_owned(), 0.0),
                ("quatj".to_owned(), 0.0),
                ("d".to_owned(), diameter),
                ("r".to_owned(), diameter / 2.0),
            ]);
            for (axis, name) in ["x", "y"].into_iter().enumerate() {
                let (inside, unwrapped) =
                    (frame.positions[disk][axis], frame.unwrapped(disk)[axis]);
                values.insert(name.to_owned(), inside + corner[axis]);
                values.insert(format!("{name}u"), unwrapped + corner[axis]);
                let scaled =
                    |[x, y]: [f64; 2]| [x - frame.tilt * y, y][axis] / frame.box_size[axis];
                values.insert(format!("{name}s"), scaled(frame.positions[disk]));
                values.insert(format!("{name}su"), scaled(frame.unwrapped(disk)));
                values.insert(format!("i{name}"), frame.images[disk][axis] as f64);
            }
            let fill = |row: String, (name, value): (&String, &f64)| {
                row.replace(&format!("{{{name}}}"), &value.to_string())
            };
            values.iter().fold(format!("{row}\n"), fill)
        })
        .collect();
    if row.contains("{id}") {
        rows.reverse();
    }
    rows.concat()
}

pub(super) fn forms(frame: &Frame) -> Vec<Form> {
    let (n, [w, h], [left, bottom]) = (frame.len(), frame.box_size, CORNER);
    let (right, top) = (left + w, bottom + h);
    let (plain, moved) = (|row| rows(frame, [0.0; 2], row), |row| rows(frame, CORNER, row));
    let text = |name, keeps, text: String| Form {
        name,
        bytes: text.into(),
        keeps,
        rounding: 1e-13,
        columns: "",
    };
    let dump = |name, keeps, names: &str| {
        let row = names.split(' ').map(|name| format!("{{{name}}} ")).collect::<Vec<_>>().concat();
        let heading = format!(
            "ITEM: TIMESTEP\n700\nITEM: NUMBER OF ATOMS\n{n}\nITEM: BOX BOUNDS pp pp pp\n\
             {left} {right}\n{bottom} {top}\n-0.5 0.5\nITEM: ATOMS {names}\n"
        );
        text(name, keeps, heading + &rows(frame, CORNER, &row))
    };
    let data = |name, keeps, style: &str, row| {
        let header = format!(
            "A title\n\n{n} atoms\n2 atom types\n\n{left} {right} xlo xhi\n{bottom} {top} ylo yhi\n\
             -0.5 0.5 zlo zhi\n0 0 0 xy xz yz\n\nMasses\n\n1 1\n2 1\n\nAtoms{style}\n\n"
        );
        text(name, keeps, header + &moved(row) + "\nVelocities\n\n" + &plain("{id} 0 0 0"))
    };
    let ovito = format!(
        "{n}\nLattice=\"{w} 0.0 0.0 0.0 {h} 0.0 0.0 0.0 0.0\" Origin=\"{left} {bottom} 0\" \
         Properties=species:S:1:pos:R:3:Z:I:1:type:I:1:id:I:1\n"
    );
    let mut ours = Vec::new();
    xyz::write(frame, &mut ours).unwrap();
    vec![
        Form { name: "our XYZ", bytes: ours, keeps: "bihds", rounding: 0.0, columns: "" },
        text("plain XYZ", "", format!("{n}\n\n") + &plain("{type} {x} {y} 0")),
        text("XYZ with an origin", "b", ovito + &moved("X {x} {y} 0.5 {id} {type} {id}")),
        dump("dump x", "bihs", "id type x y ix iy mux muy"),
        dump("dump xs", "bs", "ys type id xs"),
        dump("dump xu", "bis", "type yu xu x y id"),
        dump("dump xsu", "bihs", "id type xsu ysu quatw quati quatj quatk"),
        data("atomic data", "bi", " # atomic", "{id} {type} {x} {y} 0 {ix} {iy} 0"),
        data("sphere data", "bd", "", "{id} {type} {d} 1.5 {x} {y} 0"),
        text(
            "commas",
            "hd",
            "x,y,type,theta,radius\n".to_owned() + &plain("{x},{y},{type},{theta},{r}"),
        ),
        text(
            "semicolons",
            "i",
            "Run 7\nType;Y;X\n".to_owned() + &plain("{type};{yu};{xu}").replace('.', ","),
        ),
        text(
            "tabs",
            "h",
            "ID\tx [µm]\ty [µm]\tnote\ttype\tangle (deg)\n".to_owned()
                + &plain("{id}\t{x}\t{y}\t\t{type}\t{degrees}"),
        ),
        text("spaces", "", "# x y type\n".to_owned() + &plain("  {x}   {y} {type}")),
        Form { columns: "x y type", ..text("no header", "", plain("{x} {y} {type} 0.25 -1")) },
        Form {
            name: "our GSD",
            bytes: trajectory(std::slice::from_ref(frame)),
            keeps: "bihds",
            rounding: 2e-7,
            columns: "",
        },
        Form {
            name: "GSD 1",
            bytes: foreign_gsd(1, &[chunks(frame)]),
            keeps: "bh",
            rounding: 1e-13,
            columns: "",
        },
        Form {
            name: "GSD 2",
            bytes: foreign_gsd(2, &[chunks(frame)]),
            keeps: "bh",
            rounding: 1e-13,
            columns: "",
        },
    ]
}

pub(super) fn tilted_forms(frame: &Frame) -> Vec<Form> {
    let (n, [w, h], [left, bottom]) = (frame.len(), frame.box_size, CORNER);
    let (right, top, xy) = (left + w, bottom + h, frame.tilt * h);
    let form = |name, keeps, bytes| Form { name, bytes, keeps, rounding: 1e-13, columns: "" };
    let dump = |name, keeps, bounds: &str, names: &str| {
        let row = names.split(' ').map(|name| format!("{{{name}}} ")).collect::<Vec<_>>().concat();
        let heading = format!(
            "ITEM: NUMBER OF ATOMS\n{n}\nITEM: BOX BOUNDS {bounds}\nITEM: ATOMS id type {names}\n"
        );
        let rows = rows(frame, CORNER, &format!("{{id}} {{type}} {row}"));
        form(name, keeps, (heading.replace(" d\n", " diameter\n") + &rows).into())
    };
    let (low, high) = (left.min(left + xy), right.max(right + xy));
    let ranges = format!("xy xz yz pp pp pp\n{low} {high} {xy}\n{bottom} {top} 0\n-0.5 0.5 0");
    let edges = format!("abc origin pp pp pp\n{w} 0 0 {left}\n{xy} {h} 0 {bottom}\n0 0 1 -0.5");
    let data = format!(
        "A title\n\n{n} atoms\n2 atom types\n\n{xy} 0 0 xy xz yz\n{left} {right} xlo xhi\n\
         {bottom} {top} ylo yhi\n\nAtoms # sphere\n\n{}",
        rows(frame, CORNER, "{id} {type} {d} 1 {x} {y} 0 {ix} {iy} 0")
    );
    let mut ours = Vec::new();
    xyz::write(frame, &mut ours).unwrap();
    vec![
        form("our tilted XYZ", "bihds", ours),
        dump("tilted dump x", "bid", &ranges, "x y ix iy d"),
        dump("tilted dump xs", "b", &ranges, "xs ys"),
        dump("tilted dump xsu", "bi", &edges, "xsu ysu"),
        dump("tilted dump xu", "bi", &ranges, "xu yu"),
        form("tilted data", "bid", data.into()),
        form("tilted GSD", "bh", foreign_gsd(2, &[chunks(frame)])),
        Form {
            rounding: 1e-6,
            ..form("our tilted GSD", "bihds", trajectory(std::slice::from_ref(frame)))
        },
    ]
}

/// Forms that hold several frames, for the fuzzer.
pub(super) fn films() -> Vec<Form> {
    let form = |name, bytes: &[u8]| Form {
        name,
        bytes: bytes.to_vec(),
        keeps: "",
        rounding: 0.0,
        columns: "",
    };
    let fields = "[('pos', '<f8', (2,)), (('title', 'more'), [('theta', '<f8')])]";
    let centres = [1.0, 2.0, 5.0, 6.0, 1.5, 2.0, f64::NAN, f64::NAN];
    vec![
        form(
            "tracks",
            b"frame,y,x,t,particle\n,px,px,s,\n0,1,2,0,0\n1,5,6,.5,a\n1,1,3,.5,0\n2,,,1,0\n",
        ),
        form("blocks", b"# t = 0\n# x y\n1 2\n5 6\n# t = 1\n# x y\n1.5 2\n5 7\n"),
        form("bare blocks", b"0,1\n1.5,2.5\n5.5,6.5\n\n1.5,2.6\n5.5,6.6\n\n1.5,2.7\n"),
        form("array", &npy(&[2, 3], false, &[1.0, 2.0, 0.0, 5.0, 6.0, 0.0])),
        form("array with fields", &array(fields, &[2, 2], false, &centres.repeat(2)[..12])),
        form("array of frames", &npy(&[2, 2, 2], false, &centres)),
        form("array by columns", &npy(&[2, 2, 2], true, &[1.0, 1.5, 5.0, 5.0, 2.0, 2.0, 6.0, 7.0])),
    ]
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
}

pub(crate) fn npy(shape: &[u64], fortran_order: bool, values: &[f64]) -> Vec<u8> {
    array("'<f8'", shape, fortran_order, values)
}

/// Its items, which `descr` describes, are made of doubles.
pub(super) fn array(descr: &str, shape: &[u64], fortran_order: bool, values: &[f64]) -> Vec<u8> {
    let shape = format!("{shape:?}").replace('[', "(").replace(']', ")");
    let order = if fortran_order { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }}\n");
    let start = [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()];
    start.concat().into_iter().chain(values.iter().flat_map(|x| x.to_le_bytes())).collect()
}

pub(super) fn trajectory(frames: &[Frame]) -> Vec<u8> {
    let file = super::file_with("");
    let mut writer = TrajectoryWriter::create(file.path()).unwrap();
    for frame in frames {
        writer.append(frame).unwrap();
    }
    std::fs::read(file.path()).unwrap()
}

/// The chunks of one frame by name: the number of columns, and the values.
pub(super) type Chunks = BTreeMap<&'static str, (u32, Vec<f64>)>;

pub(super) fn chunks(frame: &Frame) -> Chunks {
    let [w, h] = frame.box_size;
    let middle = w.midpoint(frame.tilt * h);
    let positions = frame.positions.iter().flat_map(|[x, y]| [x - middle, y - h / 2.0, 0.0]);
    let turns = frame.headings.iter().flat_map(|a| [(a / 2.0).cos(), 0.0, 0.0, (a / 2.0).sin()]);
    Chunks::from([
        ("configuration/box", (1, vec![w, h, 1.0, frame.tilt, 0.0, 0.0])),
        ("particles/N", (1, vec![frame.len() as f64])),
        ("particles/types", (2, [b'1', 0, b'2', 0].map(f64::from).to_vec())),
        ("particles/typeid", (1, frame.types.iter().map(|&kind| kind as f64).collect())),
        ("particles/position", (3, positions.collect())),
        ("particles/orientation", (4, turns.collect())),
    ])
}

/// A GSD file and schema of the given major version, in double precision, built byte by byte.
pub(super) fn foreign_gsd(version: u32, frames: &[Chunks]) -> Vec<u8> {
    let mut names: Vec<&str> = frames.iter().flat_map(|chunks| chunks.keys().copied()).collect();
    names.sort_unstable();
    names.dedup();
    let (mut body, mut index) = (Vec::new(), Vec::new());
    for (frame, chunks) in (0_u64..).zip(frames) {
        for (name, (columns, values)) in chunks {
            let rows = values.len() as u64 / *columns as u64;
            index.extend([frame, rows, 256 + body.len() as u64].map(u64::to_le_bytes).concat());
            index.extend(columns.to_le_bytes());
            index.extend((names.binary_search(name).unwrap() as u16).to_le_bytes());
            if *name == "particles/types" {
                index.extend([5, 0]);
                body.extend(values.iter().map(|&value| value as u8));
            } else {
                index.extend([10, 0]);
                body.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
        }
    }
    let width = |name: &str| if version == 1 { 64 } else { name.len() + 1 };
    let padded = |text: &str, width: usize| format!("{text:\0<width$}");
    let list = padded(&names.iter().map(|name| padded(name, width(name))).collect::<String>(), 640);
    let index_at = 256 + body.len() as u64;
    let places = [
        0x65df_65df_65df_65df,
        index_at,
        index.len() as u64 / 32,
        index_at + index.len() as u64,
        10,
    ];
    let mut bytes = places.map(u64::to_le_bytes).concat();
    bytes.extend([version << 16; 2].map(u32::to_le_bytes).concat());
    bytes.extend(padded("a test", 64).bytes().chain(padded("hoomd", 144).bytes()));
    [bytes, body, index, list.into_bytes()].concat()
}
