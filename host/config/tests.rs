use proptest::prelude::*;

use super::*;
use crate::Error;

const SMALL: &str = "[system]\nn = 10\npacking_fraction = 0.1\n";

fn refusal(text: &str) -> String {
    match Settings::from_toml(text).and_then(|settings| settings.validate()) {
        Err(Error::Input(message)) => message,
        other => panic!("{text:?} gave {other:?}"),
    }
}

#[test]
fn presets_are_valid_and_survive_being_written() {
    for preset in &PRESETS {
        let settings = Settings::preset(preset.name).unwrap();
        settings.validate().unwrap();
        assert_eq!(settings.warnings(), Vec::<String>::new());
        let reread = Settings::from_toml(&settings.to_toml()).unwrap();
        assert_eq!(reread.to_toml(), settings.to_toml());
        assert_eq!(reread.shares(), settings.shares());
    }
    let c4 = Settings::preset("c4").unwrap();
    assert_eq!((c4.species[1].alpha, c4.species[1].mu), (-1.0, -4.0));
    assert_eq!((c4.force.law, c4.solver.noise), (Law::Long, Noise::Clamp));
}

#[test]
fn faults_name_their_line_and_key() {
    for (text, parts) in [
        ("\nstesp = 3", &["line 2", "`stesp`", "`steps`"][..]),
        ("[system]\n\npacking = 0.3", &["line 3", "`system.packing_fraction`"]),
        ("[system]\ndt = 0.3", &["line 2", "`dt`", "above the first"]),
        ("[sytem]\nn = 3", &["line 1", "`system`"]),
        ("[[species]]\n[[species]]\ndifusion = 1", &["line 3", "`species.diffusion`"]),
        ("[species]\nname = 'A'", &["line 1", "[[species]]"]),
        ("dt = nan", &["line 1", "dt must be a finite number"]),
        ("dt = 1e999", &["dt must be a finite number"]),
        ("dt = 0", &["dt must be more than zero"]),
        ("dt = 1\nDT = 2", &["line 2", "twice"]),
        ("dt = 1\ndt = 2", &["line 2", "duplicate"]),
        ("steps = 1.5", &["steps must be a whole number"]),
        ("steps = -1", &["steps must be a whole number"]),
        ("steps = 10,000", &["line 1", "10,000"]),
        ("steps = 10.000", &["line 1", "thousands separator", "10.000"]),
        ("steps = 1000,000", &["line 1", "1000,000"]),
        ("[system]\nn = 0", &["line 2", "system.n must be from 1"]),
        ("[system]\nn = 1e12", &["system.n must be from 1 to 67108864"]),
        ("[system]\nbox = [1, -1]", &["system.box must be more than zero"]),
        ("[system]\nbox = [1, 2, 3]", &["system.box must be two numbers"]),
        ("[force]\nlaw = 'lung'", &[r#""none" or "long" or "short""#]),
        ("[[species]]\nname = 'a b'", &["line 2", "species.name"]),
        ("[[species]]\nname = '=1+1'", &["species.name"]),
        ("[[species]]\nname = '<b>'", &["species.name"]),
        ("[[species]]\nname = ''", &["species.name"]),
        ("", &["system.n is required"]),
    ] {
        let message = refusal(text);
        assert!(parts.iter().all(|part| message.contains(part)), "{text:?}: {message}");
    }
}

#[test]
fn senseless_combinations_are_refused() {
    for (more, part) in [
        ("box = [9, 9]", "not both"),
        ("frame = 0", "system.frame needs"),
        ("[force]\nsum = 'ewald'", "needs force.law"),
        ("[[species]]\n[[species]]", "two species"),
        ("[[species]]\nfraction = 0.5\n[[species]]\nname = 'B'\nfraction = 0.6", "add up to 1.1,"),
    ] {
        let message = refusal(&format!("{SMALL}{more}"));
        assert!(message.contains(part), "{more:?}: {message}");
    }
}

#[test]
fn fields_changed_in_code_are_checked_too() {
    let mut settings = Settings::preset("c2").unwrap();
    settings.species[1].drift[1] = f64::NAN;
    assert!(settings.validate().unwrap_err().to_string().starts_with("species.B.drift"));
}

#[test]
fn values_are_read_as_people_type_them() {
    let typed = "\u{feff}DT = 0,005 # short\r\nsteps = 1d4\r\nseed =\u{a0}1\r\n[System]\r\nN = 1e3\r\n\
                 box = [50., .5e2]\r\n[[Species]]\r\nname = 3\r\nmu = −2\r\npinned = True\r\n\
                 [force]\r\nlaw = Long\r\nsum = “ewald”\r\n";
    let strict = "dt = 0.005\nsteps = 10000\n[system]\nn = 1000\nbox = [50.0, 50.0]\n[[species]]\n\
                  name = '3'\nmu = -2.0\npinned = true\n[force]\nlaw = 'long'\nsum = 'ewald'";
    assert_eq!(Settings::from_toml(typed).unwrap(), Settings::from_toml(strict).unwrap());
    assert!(Settings::from_toml("[[species]]\nname = 'Be\u{301}'").is_ok());
    assert_eq!(parse_count("1e4"), Ok(10_000));
    assert!(parse_count("4,096").is_err());
}

#[test]
fn set_replaces_what_it_contradicts() {
    let mut settings = Settings::preset("c2").unwrap();
    for (key, value) in [
        ("system.box", "[80,60]"),
        ("system.start", "1.5"),
        ("system.columns", "[x,y,type]"),
        ("force.law", "short"),
        ("Species.*.Speed", "2"),
        ("species.A.fraction", "0.25"),
        ("species.B.fraction", ""),
        ("species.B.name", "-1"),
        ("species.-1.mu", "-4"),
    ] {
        settings.set(key, value).unwrap();
    }
    let system = &settings.system;
    assert_eq!((system.n, system.packing_fraction), (None, None));
    assert_eq!((system.box_size, system.start.clone()), (Some([80.0, 60.0]), Some("1.5".into())));
    assert_eq!(system.columns.as_ref().unwrap(), &["x", "y", "type"]);
    assert_eq!(settings.shares(), [0.25, 0.75]);
    assert_eq!([settings.species[0].speed, settings.species[1].speed], [2.0; 2]);
    assert_eq!(settings.species[1].mu, -4.0);

    let before = settings.clone();
    for (key, value, part) in [
        ("dt", "-1", "more than zero"),
        ("dt", "", "needs a value"),
        ("species.C.mu", "1", "only A, -1"),
        ("species.mu", "1", "`species.A.mu`"),
        ("force", "long", "is a table"),
        ("system.box", "80,60", r#"[x, y], not "80,60""#),
        ("law", "long", "`force.law`"),
    ] {
        let message = settings.set(key, value).unwrap_err().to_string();
        assert!(message.contains(part), "{message}");
    }
    assert_eq!(settings, before);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_bit_survives_being_written(seed: u64, dt in 1e-30..1e30, mu in -1e-9..1e-9, column: String) {
        let mut settings = Settings::preset("c0").unwrap();
        (settings.seed, settings.dt, settings.species[0].mu) = (seed, dt, mu);
        settings.system.columns = Some(vec![column]);
        let strict: toml::Table = settings.to_toml().parse().unwrap();
        prop_assert_eq!(strict["seed"].is_integer(), i64::try_from(seed).is_ok());
        prop_assert_eq!(Settings::from_toml(&settings.to_toml()).unwrap(), settings);
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_by_line(at in 0..600usize, cut in 0..9usize, junk in ".{0,4}") {
        let text = PRESETS[2].text;
        let damaged = format!("{}{junk}{}", &text[..at], &text[at + cut..]);
        if let Err(error) = Settings::from_toml(&damaged) {
            prop_assert!(error.to_string().starts_with("line "));
        }
    }
}

#[test]
fn deep_nesting_is_refused_with_a_short_message() {
    let dotted = format!("{{{}a = ", "a.".repeat(70));
    for (open, close) in [("[", "]"), ("[ ", ",]"), ("{a = ", "}"), (&dotted, "}")] {
        for depth in [70, 16_000] {
            let value = format!("{}1{}", open.repeat(depth), close.repeat(depth));
            let message = refusal(&format!("[system]\nbox = {value}\n"));
            assert!(message.starts_with("line 2") && message.len() < 300, "{message}");
            for key in ["system.box", "dt", "species", "wall.points", "constants.a"] {
                let message = Settings::default().set(key, &value).unwrap_err().to_string();
                assert!(message.len() < 300, "{message}");
            }
        }
    }
}

#[test]
fn a_slip_in_a_key_is_put_right() {
    for (typed, meant) in [
        ("force.lwa", "force.law"),
        ("force.smu", "force.sum"),
        ("system.bxo", "system.box"),
        ("solver.nosie", "solver.noise"),
        ("froce.law", "force.law"),
        ("td", "dt"),
        ("species.A.um", "species.A.mu"),
        ("pair.1.form", "pair.1.from"),
        ("pairs.1.cutoff", "pair.1.cutoff"),
        ("constant.Pe", "constants.Pe"),
    ] {
        let message = Settings::default().set(typed, "1").unwrap_err().to_string();
        assert!(message.contains(&format!("known key is `{meant}`")), "{message}");
    }
}

const DERIVED: &str = "dt = '0.1/Pe'
    constants = { Pe = 10, L = '2*half', half = 'Pe + 5' }
    system = { n = 10, box = ['L', 50] }
    species = [{ fraction = '1/Pe', rotational_diffusion = '3/Pe' }, { name = 'B' }]
    pair = [{ cutoff = 'Pe/4', force = 1 }]
    wall = [{ points = [[1, 1], [2, 'half']] }]";

fn derived_numbers(of: &Settings) -> [f64; 6] {
    let (width, cutoff) = (of.system.box_size.unwrap()[0], of.pairs[0].cutoff.unwrap());
    [
        of.dt,
        width,
        of.shares()[1],
        of.species[0].rotational_diffusion,
        cutoff,
        of.walls[0].points[1][1],
    ]
}

#[test]
fn numbers_follow_the_constants() {
    let settings = Settings::from_toml(DERIVED).unwrap();
    assert_eq!(derived_numbers(&settings), [0.01, 30.0, 0.9, 0.3, 2.5, 15.0]);
    assert_eq!(settings.warnings(), Vec::<String>::new());
    let mut reread = Settings::from_toml(&settings.to_toml()).unwrap();
    reread.set("constants.Pe", "20").unwrap();
    assert_eq!(derived_numbers(&reread), [0.005, 50.0, 0.95, 0.15, 5.0, 25.0]);

    // A number that is set or assigned ends its formula, and a constant that is assigned is followed.
    reread.set("pair.cutoff", "3").unwrap();
    reread.set("system.box", "[max(L, 45), 2*L]").unwrap();
    reread.dt = 0.5;
    reread.constants.extend([("Pe".to_owned(), 4.0), ("half".to_owned(), 20.0)]);
    let expected = [0.5, 45.0, 0.75, 0.75, 3.0, 20.0];
    assert_eq!(derived_numbers(crate::Simulation::new(&reread).unwrap().settings()), expected);
    assert_eq!(derived_numbers(&Settings::from_toml(&reread.to_toml()).unwrap()), expected);
}

#[test]
fn a_number_s_faulty_formula_is_refused() {
    for (text, part) in [
        (
            "\ndt = '1/Pee'\nconstants.Pe = 1",
            "line 2: dt must be a number, or a formula of the constants; column 3: unknown name `Pee`",
        ),
        ("dt = '1 - 2'", "line 1: dt must be more than zero, not -1, which is what `1 - 2` gives"),
        ("dt = '1 + t'", "depends on t"),
        ("[[species]]\ndrift = [0, '1/0']", "line 2: species.A.drift must be a number"),
        (
            "[constants]\na = 'b'\nb = '2*a'",
            "line 2: constants.a = `b` leads to a constant that depends on itself",
        ),
        ("[constants]\na = 'b'\nb = 'c'", "line 3: constants.b must be"),
        ("constants.x = '1'", "formulas already use that name"),
        ("steps = '2*3'", "steps must be a whole number"),
    ] {
        assert!(refusal(text).contains(part), "{}", refusal(text));
    }
    let mut settings = Settings::from_toml(DERIVED).unwrap();
    let before = settings.to_toml();
    for (key, value) in
        [("constants.Pe", "0.5"), ("constants.half", ""), ("constants.Pe", "L"), ("dt", "fast")]
    {
        assert!(settings.set(key, value).is_err(), "{key}={value}");
        assert_eq!(settings.to_toml(), before);
    }
    let change = format!("{DERIVED}\nchange = [{{ step = 1, set = ['constants.Pe=11'] }}]");
    assert!(refusal(&change).contains("system.box cannot change in mid-run"));
}

#[test]
fn species_may_be_counted() {
    let counts = |text: &str| {
        let settings = Settings::from_toml(&Settings::from_toml(text).unwrap().to_toml()).unwrap();
        let types = crate::Simulation::new(&settings).unwrap().frame().unwrap().types;
        [0, 1, 2].map(|kind| types.iter().filter(|&&of| of == kind).count())
    };
    let with = |n: &str, [a, b, c]: [&str; 3]| {
        format!(
            "species = [{{name='A',{a}}}, {{name='B',{b}}}, {{name='C',{c}}}]\n[system]\nbox = [30, 30]\n{n}"
        )
    };
    assert_eq!(counts(&with("n = 52", ["mu=0", "count=12", "mu=0"])), [20, 12, 20]);
    assert_eq!(counts(&with("n = 52", ["fraction=0.25", "count=12", "mu=0"])), [10, 12, 30]);
    assert_eq!(counts(&with("", ["count=1", "count=0", "count=7"])), [1, 0, 7]);
    for (text, part) in [
        (with("n = 5", ["count=6", "mu=0", "mu=0"]), "add up to 6, but system.n is only 5"),
        (with("n = 5", ["count=1"; 3]), "add up to 3, but system.n is 5"),
        (with("", ["count=0"; 3]), "there must be from 1"),
        (with("", ["count=1", "mu=0", "mu=0"]), "system.n is required"),
        (with("n = 5", ["count=1,fraction=0.5", "mu=0", "mu=0"]), "not both"),
        (
            with(
                "n = 5\n[[change]]\nstep = 1\nset = ['species.A.count=2']",
                ["count=1", "mu=0", "mu=0"],
            ),
            "cannot change",
        ),
    ] {
        assert!(refusal(&text).contains(part), "{}", refusal(&text));
    }
}
