//! Other programs' ways of giving a box, headings, times and types, and of leaving them out.

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_relative_eq;
use glam::DVec2;

use super::states::{Chunks, array, foreign_gsd};
use super::{file_with, in_box, read_all, type_names};
use crate::{Frame, ReadOptions, Settings, Trajectory};

/// The last frame, and all that was said.
fn last(bytes: impl AsRef<[u8]>) -> (Frame, String) {
    let file = file_with(bytes);
    let mut trajectory = Trajectory::open(file.path()).unwrap();
    (trajectory.by_ref().last().unwrap().unwrap(), trajectory.take_notices().join("\n"))
}

/// `cell` is the first two lines of the box.
fn dump(cell: &str, columns: &str, rows: &str) -> String {
    format!(
        "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{}\nITEM: BOX BOUNDS abc origin pp pp pp\n\
         {cell}\n0 0 1 -0.5\nITEM: ATOMS id {columns}\n{rows}\n",
        rows.lines().count()
    )
}

#[test]
fn a_turned_cell_holds_the_same_state_as_an_upright_one() {
    for (angle, shift) in [(0.6, 0.0), (FRAC_PI_2, 0.0), (PI, 0.0), (-2.0, 3.0)] {
        let turned = |x, y| DVec2::from_angle(angle).rotate(DVec2::new(x, y));
        let [a, b, corner, at, mu] = [[10., 0.], [shift, 8.], [-1., 2.], [4., 6.], [0., 1.]]
            .map(|[x, y]| format!("{} {}", turned(x, y).x, turned(x, y).y));
        let (x, y) = corner.split_once(' ').unwrap();
        let (cell, theta) = (format!("{a} 0 {x}\n{b} 0 {y}"), angle + FRAC_PI_2);
        for text in [
            dump(&cell, "x y ix iy mux muy", &format!("1 {at} 1 -1 {mu}")),
            dump(
                &cell,
                "x y ix iy c_q[1] c_q[2] c_q[3] c_q[4]",
                &format!("1 {at} 1 -1 .7071 0 0 .7071"),
            ),
            dump(&cell, "xsu ysu theta", &format!("1 {} -0.5 {theta}", 1.5 - shift / 20.0)),
            format!(
                "1\nLattice=\"{a} {b}\" Origin=\"{corner}\" \
                 Properties=pos:R:2:image:I:2:theta:R:1\n{at} 1 -1 {theta}\n"
            ),
            format!(
                "title\n1 atoms\n1 atom types\n{a} 0 avec\n{b} 0 bvec\n0 0 1 cvec\n\
                 {corner} 0 abc origin\nAtoms # dipole\n1 1 0 {at} 0 {mu} 0 1 -1 0\n"
            ),
        ] {
            let (frame, said) = last(&text);
            let found = [frame.box_size, frame.unwrapped(0), [frame.tilt, frame.headings[0]]];
            let wanted = [10.0, 8.0, 15.0 - shift, -4.0, shift / 8.0, FRAC_PI_2];
            assert_relative_eq!(found.as_flattened(), &wanted[..], epsilon = 1e-12);
            assert!(said.contains("turned by") && (frame.tilt == 0.0) == (shift == 0.0), "{text}");
        }
    }
}

#[test]
fn a_column_like_a_heading_is_used_or_named() {
    let four = |name: &str| [1, 2, 3, 4].map(|k| format!("{name}[{k}]")).join(" ");
    let turn = 2.0 * 0.6_f64.asin();
    for (columns, values, heading, message) in [
        (four("c_q"), "0.8 0 0 0.6", turn, "quaternion w x y z"),
        (four("c_orient"), "0 0 0.6 0.8", turn, "quaternion x y z w"),
        (four("c_orient"), "0.8 0 0 0.6", turn, "quaternion w x y z"),
        (four("f_2"), "0.8 0 0 -0.6", -turn, "quaternion w x y z"),
        ("q0 q1 q2 q3".into(), "0.8 0 0 0.6", turn, "quaternion w x y z"),
        (four("c_orient"), "0 0 0 1", 0.0, "other order would fit"),
        (four("c_q"), "0.5 0.5 0.5 0.5", 0.0, "`c_q[1] c_q[2] c_q[3] c_q[4]` may hold headings"),
        ("v_theta".into(), "1", 0.0, "`v_theta` may hold headings"),
        ("c_dipole[1] c_dipole[2]".into(), "0 1", 0.0, "may hold headings"),
        ("phi nx ny".into(), "1 0 1", 0.0, "`phi nx ny` may hold headings"),
        ("theta mux muy muz".into(), "1 0 1 0", 1.0, "other columns than `mux muy`"),
        (four("c_stress"), "1 2 3 4", 0.0, ""),
        ("vx omegaz angmomz q size_px".into(), "1 2 3 4 5", 0.0, ""),
    ] {
        let row = format!("1 2 2 1 {values}");
        let (frame, said) = last(dump("9 0 0 0\n0 9 0 0", &format!("x y radius {columns}"), &row));
        assert_relative_eq!(frame.headings[0], heading, epsilon = 1e-12);
        assert!(
            said.contains(message) && said.is_empty() == message.is_empty(),
            "{columns}: {said}"
        );
    }
    assert_relative_eq!(
        last("1\nProperties=pos:R:2:quat:R:4\n1 1 .8 0 0 .6\n").0.headings[0],
        turn
    );
    assert!(last("x,y,orientation\n1,1,2\n").1.contains("`orientation` may hold headings"));
}

#[test]
fn a_comment_may_give_the_step_and_the_time() {
    for (comment, step, time) in [
        ("Atoms. Timestep: 100 Time: 0.5", 100, 0.5),
        (" i =      100, time =     0.500, E = -1.5", 0, 0.5),
        ("made by a script t=   0.50000 step= 100", 100, 0.5),
        ("# Step 100, time (ps) 0.5", 100, 0.5),
        ("Time:0.5", 0, 0.5),
        ("Lattice=\"9 0 0 9\" t=0.5 note=\"step 7\"", 0, 0.5),
        ("T = 300, saved at time 12:30", 0, 0.0),
    ] {
        let frame = last(format!("1\n{comment}\nA 1 1 0\n")).0;
        assert_eq!((frame.step, frame.time), (step, time), "{comment}");
    }
}

#[test]
fn xyz_may_have_atomic_numbers_and_any_form_of_pbc() {
    for (columns, rows) in
        [("Z:I:1:pos:R:3", "8 1 1 0\n1 3 3 0"), ("pos:R:2:Z:I:1", "1 1 8\n3 3 1")]
    {
        assert_eq!(type_names(&last(format!("2\nProperties={columns}\n{rows}\n")).0), ["8", "1"]);
    }
    for (comment, periodic) in [
        ("Lattice=\"9 0 0 9\" pbc=F", [false; 2]),
        ("Lattice=\"9 0 0 9\" pbc=True", [true; 2]),
        ("Properties=species:S:1:pos:R:3 pbc=\"F F F\"", [false; 2]),
        ("pbc=[T, F, F]", [true, false]),
    ] {
        assert_eq!(last(format!("1\n{comment}\nA 1 1 0\n")).0.periodic, periodic, "{comment}");
    }
}

#[test]
fn a_changing_box_without_an_origin_is_remarked_on() {
    let said = |side: u32, x: i32| {
        let frame = |side| format!("1\nLattice=\"{side} 0 0 9\"\nA {x} 1 0\n");
        let all = last(frame(9) + &frame(side)).1;
        (all.contains("no Origin"), all.contains("changes the MSD"))
    };
    assert_eq!(
        [said(9, -3), said(8, 3), said(8, -3)],
        [(false, false), (true, false), (true, true)]
    );
}

#[test]
fn absent_gsd_chunks_have_the_defaults_of_the_schema() {
    let count = ("particles/N", (1, vec![2.0]));
    let frame = last(foreign_gsd(2, &[Chunks::from([count.clone()])])).0;
    assert_eq!((frame.box_size, &frame.positions[..]), ([1.0; 2], &[[0.5; 2]; 2][..]));
    assert_eq!((type_names(&frame), frame.diameter(1)), (vec!["A"; 2], 1.0));

    let at = |x: f64| {
        let positions = ("particles/position", (3, vec![0.0, 0.0, 0.0, x, 0.0, 0.0]));
        foreign_gsd(2, &[Chunks::from([count.clone(), positions])])
    };
    // A box that the user gives wins, and one that does not hold the disks was forgotten.
    assert_eq!(read_all(at(0.25), &in_box([5.0; 2])).unwrap()[0].box_size, [5.0; 2]);
    assert!(last(at(3.0)).1.contains("extent of its disks"));

    let (file, mut settings) = (file_with(at(3.0)), Settings::default());
    settings.set("system.diameters", "file").unwrap();
    settings.species[0].diameter = 2.0;
    (settings.system.start, settings.system.box_size) = (Some(file.path().into()), Some([9.0; 2]));
    let start = crate::start::prepare(&settings).unwrap().frame;
    assert_eq!((start.diameter(1), start.headings), (1.0, vec![0.0; 2]));
}

#[test]
fn the_fields_of_an_array_are_columns() {
    let tracks = "[('t', '<f8'), ('id', '<f8'), ('pos', '<f8', (2,)), ('angle (deg)', '<f8')]";
    let rows = [0.0, 7.0, 1.0, 1.0, 0.0, 0.5, 7.0, 0.1 + 0.2, 2.0, 90.0];
    let frames = read_all(array(tracks, &[2], false, &rows), &in_box([9.0; 2])).unwrap();
    let Frame { time, ids, positions, headings, .. } = &frames[1];
    assert_eq!((*time, ids[0], positions[0], headings[0]), (0.5, 7, [0.1 + 0.2, 2.0], FRAC_PI_2));

    let (plane, nan) = ("[('y', '<f8'), ('x', '<f8')]", f64::NAN);
    let by_rows = array(plane, &[2, 2], false, &[1.0, 2.0, 3.0, 4.0, nan, nan, 5.0, 6.0]);
    let by_columns = array(plane, &[2, 2], true, &[1.0, 2.0, nan, nan, 3.0, 4.0, 5.0, 6.0]);
    for bytes in [&by_rows, &by_columns] {
        let frames = read_all(bytes, &in_box([9.0; 2])).unwrap();
        assert_eq!(frames[0].positions, [[2.0, 1.0], [4.0, 3.0]]);
        assert_eq!((&frames[1].positions[..], &frames[1].ids[..]), (&[[6.0, 5.0]][..], &[1][..]));
    }
    for (bytes, cause) in [
        (array(plane, &[2], false, &[1.0, 2.0, 3.0, nan]), "row 1: field x: `NaN`"),
        (array(plane, &[1 << 60], false, &[1.0, 2.0, 3.0]), "cut short in row 1"),
        (array(plane, &[1], false, &[1.0, 2.0, 3.0]), "goes on"),
        (array("[('x', '<f8'), ('v', '<f8')]", &[1], false, &[1.0, 2.0]), "y is missing"),
        (array("[('x', '<f8'), ('y', '<c8')]", &[1], false, &[1.0, 2.0]), "field `y` is not"),
        (array("[('x', '<f8'), ('y', '|O')]", &[1], false, &[]), "Python objects"),
        (array("[('x', '<f8', (99999,))]", &[1], false, &[]), "more than"),
    ] {
        let message = read_all(bytes, &ReadOptions::default()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
