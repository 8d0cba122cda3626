//! `diskflip render`

use crate::analyze::xyz;
use crate::{Sandbox, assert_mentions};

#[test]
fn a_run_is_drawn_in_every_format() {
    let sandbox = Sandbox::new();
    // The species are not in alphabetical order.
    sandbox.write("c2.toml", sandbox.run("presets c2").stdout.replace(r#""A""#, r#""Z""#));
    sandbox.run("run c2.toml -n 50 --steps 400 --out c2");
    sandbox.run("render c2 -o last.png");
    assert!(sandbox.bytes("last.png") == sandbox.bytes("c2/final.png"));
    sandbox.run("render c2 -o early.SVG --frame -4 --color defects --mesh");
    assert_mentions(&sandbox.text("early.SVG"), &[">t = 1<", "7 neighbours"]);
    sandbox.run("render c2 -o film.gif --skip 1 --every 3 --size 100");
    let film = sandbox.bytes("film.gif");
    assert_eq!(gif::Decoder::new(&film[..]).unwrap().into_iter().count(), 2);
}

#[test]
fn overlaps_marks_the_pair_that_collided() {
    let sandbox = Sandbox::new();
    sandbox.write("start.xyz", xyz(0, &["B 2 8", "A 3 3", "B 4.005 3", "B 7 7"]));
    let species = "[[species]]\nname = 'A'\ndrift = [1.0, 0.0]\n[[species]]\nname = 'B'\n";
    sandbox.write("push.toml", format!("steps = 1\n[system]\nstart = 'start.xyz'\n{species}"));
    sandbox.run("run push.toml --out push");
    sandbox.run("render push -o push.svg --color overlaps");
    let svg = sandbox.text("push.svg");
    let disks = svg.lines().filter(|line| line.starts_with("<circle")).take(4);
    let marked: Vec<_> = disks.map(|line| line.contains("#d55e00")).collect();
    assert_eq!(marked, [false, true, true, false]);
}

#[test]
fn options_that_cannot_work_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("state.xyz", xyz(0, &["A 1 1"]));
    sandbox.write("film.xyz", xyz(0, &["A 1 1", "A 3 3"]) + &xyz(1, &["A 1 1", "A nan 1"]));
    sandbox.write("a.gif", "an earlier film");
    let before = sandbox.contents("");
    for (arguments, mentions) in [
        ("state.xyz -o a.jpg", ".png, .svg or .gif"),
        ("state.xyz -o absent/a.png", "folder does not exist"),
        ("state.xyz -o a.png --frame 3", "no frame 3"),
        ("state.xyz -o a.png --every 2", "for a GIF"),
        ("state.xyz -o a.gif --frame 0", "for a PNG or SVG"),
        ("state.xyz -o a.png --color overlaps", "needs a run's folder"),
        (". -o a.gif --color overlaps", "only the checkpoint's step"),
        (". -o a.png --color overlaps", "checkpoint"),
        ("film.xyz -o a.gif --mesh", "film.xyz, line 8: column 2"),
        ("state.xyz -o a.png --diameter 100", "79 times the area of the box"),
        ("state.xyz -o a.png --size 1000000", "--size"),
    ] {
        assert_mentions(&sandbox.fail(2, &format!("render {arguments}")), &[mentions]);
    }
    assert_eq!(sandbox.contents(""), before);
}
