//! `diskflip analyze`

use approx::assert_relative_eq;

use crate::{Sandbox, assert_mentions};

/// A frame of extended XYZ in a box of 10 by 10. Each row is a type, x and y.
pub(crate) fn xyz(time: u32, rows: &[&str]) -> String {
    let header = r#"Lattice="10 0 0 0 10 0 0 0 1" Properties=type:S:1:pos:R:3"#;
    format!("{}\n{header} time={time}\n{} 0\n", rows.len(), rows.join(" 0\n"))
}

#[test]
fn a_run_is_measured_as_its_log_has_it() {
    let sandbox = Sandbox::new();
    sandbox.run("run --preset c2 -n 200 --steps 500 --set output.cluster_distance=1.3 --out c2");
    sandbox.run("analyze c2 --skip 1 --every 2");
    for column in ["step", "time", "psi6_global", "psi6_local", "largest_cluster", "clusters"] {
        let logged = sandbox.numbers("c2/log.csv", column);
        let measured = sandbox.numbers("c2/order.csv", column);
        assert_relative_eq!(measured[..], [logged[1], logged[3], logged[5]][..], epsilon = 1e-5);
    }
    assert_eq!(sandbox.numbers("c2/msd.csv", "time"), [0.0, 2.0, 4.0]);
    assert!(sandbox.text("c2/rdf.csv").starts_with("r,g,g_A_A,g_A_B,g_B_B\n0.01,0,0,0,0\n"));
    let page = sandbox.text("c2/report.html");
    assert_mentions(&page, &["cluster_distance = 1.3", "over 3 frames", "wave number k"]);
    assert!(sandbox.bytes("c2/structure_factor.png").starts_with(b"\x89PNG"));
    assert!(!page.contains("include the start state"));
    sandbox.run("analyze c2 --every 5");
    assert_mentions(&sandbox.text("c2/report.html"), &["include the start state"]);

    sandbox.run("run --preset c2 -n 200 --steps 0 --out c2 --overwrite");
    assert!(!sandbox.path("c2/report.html").exists() && !sandbox.path("c2/rdf.png").exists());
}

#[test]
fn molecules_are_counted_across_the_edge_of_the_box() {
    let sandbox = Sandbox::new();
    let rows = ["A 0.5 1", "B 9.5 1", "A 3 5", "B 4 5", "A 5 5", "A 2 8", "B 2 9", "B 8 7"];
    sandbox.write("state.xyz", xyz(0, &rows));
    sandbox.run("analyze state.xyz");
    let table = sandbox.text("state-analysis/clusters.csv");
    assert_eq!(table, "composition,size,count\nB,1,1\nAB,2,2\nA2B,3,1\n");
    assert_eq!(sandbox.column("state-analysis/particles.csv", "cluster").concat(), "11000223");
    sandbox.run("analyze state.xyz --diameter 0.9");
    assert_eq!(
        sandbox.text("state-analysis/clusters.csv"),
        "composition,size,count\nA,1,4\nB,1,4\n"
    );
}

#[test]
fn only_the_plots_of_an_earlier_analysis_are_removed() {
    let sandbox = Sandbox::new();
    sandbox.write("state.xyz", xyz(0, &["A 1 1", "A 3 3"]));
    sandbox.write("out/order.png", "the user's own");
    sandbox.run("analyze state.xyz --out out");
    assert_eq!(sandbox.text("out/order.png"), "the user's own");
    sandbox.run("analyze state.xyz --out out --plots svg");
    assert!(sandbox.path("out/rdf.svg").exists() && !sandbox.path("out/rdf.png").exists());
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("a&b.xyz", xyz(0, &["<script> 1 1", "x,y 2 1"]));
    sandbox.run("analyze a&b.xyz --out out --plots svg");
    for file in ["out/report.html", "out/rdf.svg"] {
        assert!(
            !sandbox.text(file).contains("<script") && sandbox.text(file).contains("&lt;script")
        );
    }
    assert_mentions(&sandbox.text("out/report.html"), &["<h1>a&amp;b.xyz</h1>"]);
    assert_mentions(&sandbox.text("out/clusters.csv"), &["\"<script>:1 x,y:1\",2,1"]);
}

#[test]
fn frames_may_differ_in_their_disks() {
    let sandbox = Sandbox::new();
    sandbox.write("film.xyz", xyz(0, &["B 1 1"]) + &xyz(1, &["A 1 1", "B 2.01 1"]));
    assert_mentions(
        &sandbox.run("analyze film.xyz --out out").stderr,
        &["no MSD", "disks changes"],
    );
    // Only the second frame has both species: one pair, in a ring of area 2π · 1.01 · 0.02.
    let expected = 100.0 / (std::f64::consts::TAU * 1.01 * 0.02);
    assert_relative_eq!(sandbox.numbers("out/rdf.csv", "g_B_A")[50], expected, max_relative = 1e-8);
}

#[test]
fn bad_input_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("good.xyz", xyz(0, &["A 1 1", "A 3 3"]));
    sandbox.write("same.xyz", xyz(0, &["A 1 1", "A 1 1"]));
    sandbox.write("mine/particles.csv", "x,y\n1,1\n3,3\n");
    let before = sandbox.contents("");
    for (arguments, mentions) in [
        ("absent.xyz", "absent.xyz"),
        ("mine", "mine holds no trajectory.gsd"),
        ("same.xyz", "same.xyz, frame 0: two disks have coincident centres"),
        ("good.xyz --skip 1", "--skip 1 leaves nothing"),
        ("good.xyz --r-max 6", "half the box, 5"),
        ("good.xyz --k-max nan", "positive number"),
        ("good.xyz --every 0", "--every"),
        ("good.xyz --out same.xyz", "not a folder"),
        ("mine/particles.csv --out mine", "would be overwritten"),
    ] {
        assert_mentions(&sandbox.fail(2, &format!("analyze {arguments}")), &[mentions]);
    }
    assert_eq!(sandbox.contents(""), before);
}

#[test]
fn averages_take_any_columns_of_the_log_after_the_skipped_rows() {
    let sandbox = Sandbox::new();
    sandbox.run("run --preset hard-disks -n 20 --steps 0 --set output.trajectory=false");
    let rows =
        (0..110).map(|k| format!("{k},{},{},{k},\n", 2 * k, if k < 10 { 99 } else { k % 2 }));
    let log = format!("step,time,steady,rising,unused\n{}110,220,", rows.collect::<String>());
    sandbox.write("out/log.csv", log);
    let messages = sandbox.run("analyze out --skip 10 --plots svg").stderr;
    assert_eq!(sandbox.column("out/averages.csv", "quantity"), ["steady", "rising", "unused"]);
    assert_eq!(sandbox.column("out/averages.csv", "mean"), ["0.5", "59.5", ""]);
    assert_eq!(sandbox.column("out/averages.csv", "caveat"), ["", "drifting", ""]);
    assert_mentions(&messages, &["still drift", "rising"]);
}

#[test]
fn the_logs_forces_are_plotted_where_they_have_values() {
    let sandbox = Sandbox::new();
    sandbox.run("run --preset hard-disks -n 20 --steps 0 --set output.trajectory=false");
    let header = "step,time,pressure,pressure_pair,stress_xy,energy,packing_fraction,wall_dish";
    sandbox.write("out/log.csv", format!("{header}\n0,0,1,0,-1,,0.5,2\n1,1,2,0,1,,0.5,3\n"));
    sandbox.run("analyze out --plots svg");
    let plots = ["pressure", "stress_xy", "energy", "packing_fraction", "walls"];
    let are_there = plots.map(|name| sandbox.path(&format!("out/{name}.svg")).exists());
    assert_eq!(are_there, [true, true, false, false, true]);
    assert!(sandbox.text("out/walls.svg").contains(">dish<"));
    assert!(!sandbox.text("out/pressure.svg").contains("pair forces"));
}

#[test]
fn rows_weigh_by_the_time_that_they_cover() {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", include_str!("cases/uneven-rows.toml"));
    sandbox.run("run s.toml");
    let speed = |options: &str| {
        let messages = sandbox.run(&format!("analyze out --plots svg {options}")).stderr;
        assert_mentions(&messages, &["unevenly spaced"]);
        let names = sandbox.column("out/averages.csv", "quantity");
        let row = names.iter().position(|name| name == "swim_speed").unwrap();
        sandbox.numbers("out/averages.csv", "mean")[row]
    };
    assert_relative_eq!(speed(""), 2.8, epsilon = 1e-5);
    // Two short rows are left, and each still covers its own time.
    assert_relative_eq!(speed("--skip 99"), 270.2 / 90.2, epsilon = 1e-5);

    // The second half has a time of 2.5 at speed 1, and then 5 at speed 3.
    sandbox.run("sweep s.toml --steps 1500 --vary seed=1,2 --out sweep");
    for table in ["sweep/sweep.csv", "sweep/means.csv"] {
        assert_relative_eq!(
            sandbox.numbers(table, "mean_swim_speed")[0],
            17.5 / 7.5,
            epsilon = 1e-5
        );
    }
}
