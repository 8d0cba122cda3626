//! What is wrong or ambiguous is refused with its place and cause.

use super::states::{chunks, foreign_gsd, forms, three_disks};
use super::{columns, file_with, read_all};
use crate::formats::{self, Records};
use crate::{Error, ReadOptions, Trajectory};

fn assert_refused(bytes: impl AsRef<[u8]>, options: &ReadOptions, place: &str, cause: &str) {
    let file = file_with(&bytes);
    let given = formats::Hints { columns: options.columns.clone(), ..Default::default() };
    let last = Records::open(file.path(), &given).and_then(|mut records| records.select(-1));
    let result = last.and_then(|_| Trajectory::with_options(&[file.path()], options)?.select(-1));
    let text = String::from_utf8_lossy(bytes.as_ref());
    let Err(Error::Input(message)) = result else { panic!("{text}\ngave {result:?}") };
    let start = format!("{}{place}: ", file.path().display());
    assert!(message.contains(&start) && message.contains(cause), "{text}\ngave {message}");
}

#[test]
fn bad_xyz() {
    for (text, line, cause) in [
        ("3\n\nA 1 1 0\nA 2 2 0\n", 4, "ends after 2 rows, but the count on line 1 is 3"),
        ("2\n\nA 1 1 0\n1\n\nA 2 2 0\n", 4, "cut short"),
        ("1\n\nA 1 1 0\nA 2 2 0\n", 4, "the count on line 1 is 1"),
        ("2\n\nA 1 1 0\nA 2", 4, "cut short"),
        ("1\n\nA 1 1 0\n1\n", 4, "cut short"),
        ("60000000\n\nA 1 1 0\n", 3, "cut short"),
        ("1e12\n\nA 1 1 0\n", 1, "limit"),
        ("-2\n\n", 1, "from 0"),
        ("2.5\n\n", 1, "whole number"),
        ("1\n\nA nan 1 0\n", 3, "column 2 (x): `nan` is not a finite number"),
        ("2\n\nA 1 1 0\nA 2 2 0.5\n", 4, "three-dimensional"),
        ("1\n\n1 2 0\n", 3, "could be"),
        ("3\n\n1 2 0 1\n3 4 0 1\n5 2 0 1\n", 3, "seems to be x"),
        ("1\nLattice=\"9 0 1 0 9 0 0 0 1\"\nA 1 1 0\n", 2, "out of the plane"),
        ("1\nLattice=\"0 9 9 0\"\nA 1 1 0\n", 2, "anticlockwise"),
        ("1\nLattice=\"8 6 -6 8\" Properties=xs:R:1:y:R:1\n1 1\n", 3, "both be scaled"),
        ("1\nLattice=\"9 0 0 1e9 9 0 0 0 1\"\nA 1 1 0\n", 2, "1000 times its width"),
        ("1\nLattice=\"9 0 1 9\" Properties=xu:R:1:y:R:1\n1 1\n", 3, "both unwrapped"),
        ("1\nLattice=\"9 0 0 0 -9 0 0 0 1\"\nA 1 1 0\n", 2, "positive"),
        ("1\nLattice=\"9 0 0 0 9\nA 1 1 0\n", 2, "expected 9 numbers"),
        ("1\nLattice=\"9 0 0 9\"\nA 1e20 1 0\n", 3, "boxes away"),
        ("1\nProperties=type:S:1:velo:R:3\nA 1 1 0\n", 2, "column x is missing"),
        ("1\nProperties=type:S:1:pos:R:99999999999\nA 1 1 0\n", 2, "name:kind:width"),
        ("1\nProperties=type:S:1:pos:R:3:theta:R:1\nA 1 1 0\n", 3, "a column is missing"),
        ("1\nProperties=pos:R:2:image:I:2\n1 1 0.5 0\n", 3, "not an image count"),
        ("1\nProperties=pos:R:2:radius:R:1\n1 1 -1\n", 3, "not a size"),
    ] {
        assert_refused(text, &ReadOptions::default(), &format!(", line {line}"), cause);
    }
}

#[test]
fn bad_tables() {
    for (names, text, line, cause) in [
        ("", "", 1, "no disks"),
        ("", "x,y\n", 1, "no rows"),
        ("", "x,type\n1,A\n", 1, "column y is missing"),
        ("", "x,y,X\n1,2,3\n", 1, "two columns are named x"),
        ("", "1 2 3\n4 5 6\n", 1, "system.columns"),
        ("", "x,y\n1,5,2,5\n", 2, "too many columns"),
        ("", "x,y,type\n1,2,A\n3,,A\n", 3, "column 2 (y): the value is missing"),
        ("", "x,y,type\n1,2,A\n3,4,\n", 3, "column 3 (type): the value is missing"),
        ("", "x,y\n1,oops\n3,4\n", 2, "`oops`"),
        ("", "x,y\n1,2\n#N/A,4\n", 3, "`#N/A`"),
        ("", "x;y\n1.5;2\n1,234;4\n", 3, "`1,234` is ambiguous"),
        ("", "id,x,y\n7,1,2\n8,3,4\n7,5,6\n", 4, "the id 7 is also on line 2"),
        ("", "frame,x,y\n0,1,2\nlate,3,4\n", 3, "`late` is not a number"),
        ("", "frame,x,y\n,1,2\n0,3,4\n", 3, "those above are not"),
        ("", "frame,x,y,frame\n0,1,2,1\n", 2, "disagree"),
        ("", "t,track,x,y\n0,a,1,2\n1,a,1,2\n1,a,3,4\n", 4, "same id is also on line 3"),
        ("", "x y z\n1 2 0\n3 4 1\n", 3, "three-dimensional"),
        ("", "xs ys\n0.5 0.5\n", 2, "no box"),
        ("", "x y\n1 2\n\0\0\0\n", 3, "zero bytes"),
        ("x y type", "1 2\n3 4\n", 1, "a column is missing"),
        ("x y", "1.5x 2\n3 4\n", 1, "`1.5x`"),
        ("x y", "nan nan\n3 4\n", 1, "`nan`"),
        ("x y", "1 2\nx y\n3 4\n", 2, "`x`"),
        ("x y type", "1 2 A 0 0\n3 4 A 0", 2, "cut short"),
    ] {
        assert_refused(text, &columns(names), &format!(", line {line}"), cause);
    }
}

#[test]
fn bad_lammps_files() {
    let forms = forms(&three_disks());
    for (name, old, new, line, cause) in [
        ("dump x", "ATOMS\n3", "ATOMS\n4", 12, "cut short"),
        ("dump x", "ATOMS\n3", "ATOMS\n2", 12, "the count on line 4 is 2"),
        ("dump x", "type x y", "type x vy", 9, "column y is missing"),
        (
            "dump x",
            "pp\n-7.5 4.5\n3.25 13.25",
            "pp xy\n-7.5 4.5 0\n3.25 13.25 1",
            7,
            "out of the plane",
        ),
        ("dump x", "-7.5 4.5", "4.5 4.5", 6, "positive"),
        ("dump x", "ITEM: NUMBER OF ATOMS\n3\n", "", 7, "NUMBER OF ATOMS is missing"),
        ("dump x", "OF ATOMS", "OF ENTRIES", 3, "no item"),
        ("dump x", "\n4 1", "\n7 1", 11, "id 7"),
        ("atomic data", "3 atoms", "4 atoms", 22, "cut short"),
        ("atomic data", "3 atoms", "2 atoms", 20, "the count on line 3 is 2"),
        ("atomic data", "0 0 0 xy", "0 0.5 0 xy", 9, "out of the plane"),
        ("atomic data", "0 0 0 xy", "abc 0 0 xy", 9, "abc"),
        ("atomic data", "0 0 0 xy", "nan 0 0 xy", 9, "nan"),
        ("atomic data", "0 0 0 xy xz yz", "6 0 0 xy xz", 9, "no line of the header"),
        ("atomic data", "0 0 0 xy xz yz", "6 xy", 9, "no line of the header"),
        ("atomic data", "0 0 0 xy xz yz", "6 0 0", 9, "no line of the header"),
        ("atomic data", "3.25 13.25 ylo yhi", "", 16, "no box"),
        ("atomic data", "# atomic", "# sphere", 18, "id type diameter density x y z"),
        ("atomic data", "# atomic", "# body", 18, "`body`"),
        ("atomic data", "2 atom types", "1 atom types", 20, "unknown type 2"),
        ("atomic data", "\n1 0 0 0\n", "\n", 25, "cut short"),
    ] {
        let form = forms.iter().find(|form| form.name == name).unwrap();
        let text = std::str::from_utf8(&form.bytes).unwrap();
        assert!(text.contains(old), "{old} in {text}");
        assert_refused(
            text.replacen(old, new, 1),
            &ReadOptions::default(),
            &format!(", line {line}"),
            cause,
        );
    }
}

#[test]
fn bad_gsd() {
    for (name, index, value, place, cause) in [
        ("configuration/box", 4, 0.5, "", "out of the plane"),
        ("configuration/box", 0, 0.0, "", "positive"),
        ("particles/N", 0, 4.0, "", "particles/position of frame 0 is 3 × 3"),
        ("particles/N", 0, 4e9, "", "limit"),
        ("particles/position", 5, 0.5, ", particle 1", "three-dimensional"),
        ("particles/position", 6, f64::NAN, "", "row 2"),
        ("particles/typeid", 2, 2.0, ", particle 2", "unknown type 2"),
    ] {
        let mut chunks = chunks(&three_disks());
        chunks.get_mut(name).unwrap().1[index] = value;
        assert_refused(foreign_gsd(2, &[chunks]), &ReadOptions::default(), place, cause);
    }
    assert_refused(
        foreign_gsd(3, &[chunks(&three_disks())]),
        &ReadOptions::default(),
        "",
        "version is 3.0",
    );
    assert_refused(foreign_gsd(2, &[]), &ReadOptions::default(), "", "no frames");
}

#[test]
fn what_is_no_state_file() {
    assert_refused([0x1f, 0x8b, 8, 0], &ReadOptions::default(), "", "compressed");
    assert_refused("0\n\n", &ReadOptions::default(), "", "holds no disks");
    assert_refused("7".repeat(1 << 21), &ReadOptions::default(), ", line 1", "over 1 MB");
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path(), &folder.path().join("absent")] {
        assert!(matches!(
            Trajectory::with_options(&[path], &ReadOptions::default()),
            Err(Error::Input(_))
        ));
    }
}

/// A file with a count cannot lose more than the end of its last number unnoticed.
#[test]
fn a_counted_file_cut_anywhere_is_refused_or_still_has_every_disk() {
    let counted =
        |name: &str| ["XYZ", "GSD", "dump", "data"].iter().any(|kind| name.contains(kind));
    for form in forms(&three_disks()).iter().filter(|form| counted(form.name)) {
        let whole = read_all(&form.bytes, &ReadOptions::default()).unwrap();
        let last_word = form.bytes.trim_ascii_end().iter().rposition(|&byte| byte == b' ');
        let end = if form.name.contains("GSD") { usize::MAX } else { last_word.unwrap() };
        for length in
            (0..form.bytes.len().min(end)).filter(|length| *length < 1200 || length % 7 == 0)
        {
            if let Ok(frames) = read_all(&form.bytes[..length], &ReadOptions::default()) {
                assert_eq!(
                    frames[0].positions, whole[0].positions,
                    "{} cut to {length}",
                    form.name
                );
            }
        }
    }
}
