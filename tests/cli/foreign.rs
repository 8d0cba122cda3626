//! `diskflip analyze` and `run` on other programs' files: those in `cases/`, each of a kind that is
//! easy to misread.

use std::f64::consts::FRAC_PI_2;

use approx::assert_relative_eq;

use crate::{Sandbox, assert_mentions};

fn with_case(name: &str) -> Sandbox {
    let (sandbox, root) = (Sandbox::new(), env!("CARGO_MANIFEST_DIR"));
    sandbox.write(name, std::fs::read(format!("{root}/tests/cli/cases/{name}")).unwrap());
    sandbox
}

/// Analyses a case, with any options after its name, into `out`. Also gives the messages.
fn analyze(arguments: &str) -> (Sandbox, String) {
    let sandbox = with_case(arguments.split(' ').next().unwrap());
    let messages = sandbox.run(&format!("analyze {arguments} --out out --plots svg")).stderr;
    (sandbox, messages)
}

#[test]
fn the_msd_is_right_whatever_the_file_says_of_crossings_and_ids() {
    for (arguments, msd, guesses_crossings) in [
        ("just-outside.dump", 0.02, true),
        ("stale-images.gsd", 0.02, true),
        ("long-hop.dump", 196.0, false),
        ("ids-change.dump", 0.0, false),
        // In these two the disks stand still, and so move against the box's flow.
        ("moving-corner.dump", (11.0_f64 / 60.0).powi(2) * 2.5, false),
        ("shrinking-box.dump", (9.5_f64 / 90.0).hypot(8.5 / 72.0).powi(2) * 11.25, false),
        ("blocks.txt --box 10,10", 0.015, false),
        ("time-column.csv --box 10,10", 0.015, false),
        ("tracks.csv", 0.5, false),
        ("merged-spots.csv", 1.5, false),
        ("tracks.csv --periodic false,false --diameter 9", 0.5, false),
    ] {
        let (sandbox, messages) = analyze(arguments);
        assert_relative_eq!(sandbox.numbers("out/msd.csv", "msd")[1], msd, epsilon = 1e-6);
        assert_eq!(messages.contains("no image counts"), guesses_crossings, "{messages}");
    }
}

#[test]
fn our_own_images_are_believed_before_any_disk_has_crossed() {
    let sandbox = Sandbox::new();
    sandbox.write("start.csv", "x,y\n1,3\n1,9\n");
    let system = "system = { start = 'start.csv', box = [18, 18] }";
    sandbox.write(
        "s.toml",
        format!("steps = 100\ndt = 0.01\n{system}\nspecies = [{{ drift = [14, 0] }}]"),
    );
    sandbox.run("run s.toml");
    sandbox.run("analyze out --plots svg");
    assert_relative_eq!(sandbox.numbers("out/msd.csv", "msd_A")[1], 196.0, epsilon = 1e-2);
}

#[test]
fn each_file_gives_its_disks_and_says_what_was_assumed() {
    for (arguments, frames, clusters, message) in [
        ("blocks.txt --box 10,10", 2, "A,1,2", "2 frames"),
        ("numbered-header.csv --box 10,10", 1, "A,1,3", "`0,1`, is read as a header"),
        ("pixels.csv --diameter 10", 1, "A,1,4", "--periodic"),
        ("pixels.csv --diameter 10 --cluster-distance 3", 1, "A,1,4", "--box"),
        ("wider-than-box.txt --box 5,5", 1, "A9,9,1", "wrapped into the smaller box"),
        ("full-unlabelled.data", 1, "2:1,1,2\n1:1,1,1", "read as full"),
        ("formula-type.csv --box 10,10", 1, "'=1+1:1,1,1\nB:1,1,1", "diameter is taken as 1"),
        ("units-row.csv", 1, "A,1,6", "names or units down to line 4"),
        ("hybrid.data", 1, "1:1,1,2", "id type x y z"),
        ("cut-last.dump", 1, "1:1,1,2", "line 21: the frame is cut short"),
        ("empty-first.dump", 1, "1:1,1,2", "no disks are left out: 1"),
        ("monolayer.dump --flatten", 1, "1:1,1,2", ""),
        ("turned-cell.dump", 1, "1:2,2,1", "turned by -36.8699°"),
        ("merged-spots.csv", 3, "A,1,3", "in 1 of 3 frames, some disks share a centre"),
        ("no-types.xyz --columns x,y,z,radius --box 10,10", 1, "A,1,3", ""),
    ] {
        let (sandbox, messages) = analyze(arguments);
        assert_eq!(sandbox.column("out/order.csv", "step").len(), frames, "{arguments}");
        assert_eq!(
            sandbox.text("out/clusters.csv"),
            format!("composition,size,count\n{clusters}\n")
        );
        assert_mentions(&messages, &[message]);
        sandbox.run(&format!("render {arguments} -o a.svg --mesh --color defects"));
    }
    for (name, advice) in [("no-types.xyz", "--columns"), ("monolayer.dump", "--flatten")] {
        assert_mentions(&with_case(name).fail(2, &format!("analyze {name}")), &[advice]);
    }
}

#[test]
fn merged_spots_can_be_drawn_with_their_mesh() {
    let messages =
        with_case("merged-spots.csv").run("render merged-spots.csv -o a.svg --mesh --frame 1");
    assert_mentions(&messages.stderr, &["share a centre"]);
}

#[test]
fn the_comment_of_plain_xyz_gives_the_lag() {
    assert_eq!(analyze("timed.xyz").0.numbers("out/msd.csv", "time"), [0.0, 0.5]);
}

#[test]
fn a_sheared_box_needs_its_corner() {
    let (sandbox, messages) = analyze("centred-shear.xyz");
    assert_mentions(&messages, &["warning", "corner is a guess that changes the MSD"]);
    let text = sandbox.text("centred-shear.xyz").replace("pbc", "Origin=\"-5 -5 0\" pbc");
    sandbox.write("placed.xyz", text);
    assert!(!sandbox.run("analyze placed.xyz --out out --plots svg").stderr.contains("corner"));
    assert_relative_eq!(sandbox.numbers("out/msd.csv", "msd")[..], [0.0; 4][..], epsilon = 1e-12);
}

#[test]
fn the_shapes_of_types_give_their_sizes() {
    let sandbox = with_case("type-shapes.gsd");
    let frame = diskflip::Trajectory::open(sandbox.path("type-shapes.gsd")).unwrap().next();
    let diameters: Vec<_> =
        frame.unwrap().unwrap().kinds.iter().map(|kind| kind.diameter).collect();
    assert_eq!(diameters, [2.0, 2.8]);
}

#[test]
fn a_cropped_crystal_is_perfect_away_from_its_border() {
    let (sandbox, messages) = analyze("cropped-crystal.csv --periodic false,false");
    assert_relative_eq!(sandbox.numbers("out/order.csv", "psi6_global")[0], 1.0, epsilon = 1e-6);
    assert_eq!(sandbox.numbers("out/order.csv", "defect_fraction"), [0.0]);
    let areas = sandbox.numbers("out/particles.csv", "voronoi_area");
    let inner: Vec<_> = areas.iter().filter(|area| !area.is_nan()).collect();
    assert!(4 * inner.len() > 3 * areas.len() && inner.len() < areas.len());
    assert!(inner.iter().all(|area| (*area - 1.21 * 0.75_f64.sqrt()).abs() < 1e-4));
    assert!(!messages.contains("warning"), "{messages}");
}

#[test]
fn a_start_has_its_own_headings_or_says_that_it_has_none() {
    let start = |name: &str| format!("run --preset abp-dilute --steps 0 --set system.start={name}");
    for (name, headings, said) in [
        ("quaternions.xyz", [FRAC_PI_2, 0.0], ""),
        ("compute-quaternion.dump", [FRAC_PI_2; 2], "read as the quaternion w x y z"),
        ("all-east.gsd", [0.0; 2], "along +x"),
    ] {
        let sandbox = with_case(name);
        let messages = sandbox.run(&start(name)).stderr;
        assert!(messages.contains(said) && !messages.contains("random"), "{messages}");
        let state = diskflip::Trajectory::open(sandbox.path("out/final.xyz")).unwrap().next();
        assert_relative_eq!(state.unwrap().unwrap().headings[..2], headings[..], epsilon = 1e-6);
    }
    let messages = with_case("turned-cell.dump").run(&start("turned-cell.dump")).stderr;
    assert_mentions(&messages, &["no headings", "drawn at random"]);
    assert_mentions(&with_case("cut-last.dump").fail(2, &start("cut-last.dump")), &["cut short"]);
}
