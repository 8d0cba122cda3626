use proptest::prelude::*;

use crate::config::table_file::Tabulated;
use crate::formula::{Graph, Scope, Table};
use crate::{Settings, Simulation};

const SYSTEM: &str = "system = { n = 20, box = [20, 20] }
    species = [{ name = 'A' }, { name = 'B', diameter = 2.0 }]\n";

fn read(tables: &str) -> crate::Result<Settings> {
    Settings::from_toml(&format!("{SYSTEM}{tables}"))
}

#[track_caller]
fn assert_refused(tables: &str, part: &str) {
    let Err(crate::Error::Input(message)) = read(tables).and_then(|of| Simulation::new(&of)) else {
        panic!("{tables} was not refused");
    };
    assert!(message.contains(part) && message.len() < 400, "{message}");
}

#[test]
fn operators_bind_as_in_mathematics() {
    let constants =
        [("e1".to_owned(), 5.0), ("σ".to_owned(), 2.0), ("sign".to_owned(), 4.0)].into();
    let scope = Scope { variables: Vec::new(), constants: &constants };
    for (text, value) in [
        ("-2^2", -4.0),
        ("2^3**2", 512.0),
        ("2^-1*4", 2.0),
        ("8/4/2 - 3 - 2", -4.0),
        ("1 − -σ*e1", 11.0),
        (".5e1 + 5. + 1E-1*10", 11.0),
        ("floor(-2.5) + 10*round(2.5) + 100*sign(-3) + sign(0)", -73.0),
        ("mod(-1, 3) + 10*mod(7, -3) + 100*nearest(9, 10)", -118.0),
        ("(1 < 1) + 2*(1 <= 1) + 4*(2 > 1 + 2) + 8*(1 + 2 >= 3) + 16*(1 < 2) + 32*(2 > 1)", 58.0),
        ("if(-1, 2, 1/0) + if(0, sqrt(-1), 5)", 7.0),
        ("sign * sign(-2)", -4.0),
        ("step(0) + step(-1)*sqrt(-1) + log(1)", 1.0),
    ] {
        assert_eq!(Graph::new(1.0).parse(text, &scope).unwrap().constant(), Some(value), "{text}");
    }
}

#[test]
fn a_faulty_formula_gives_its_setting_column_and_cause() {
    let (deep, long) = (format!("{}r{}", "(".repeat(40), ")".repeat(40)), "r+".repeat(9000));
    for (formula, part) in [
        ("4*epz/r", "pair.1.energy, column 3: unknown name `epz`; the nearest known name is `eps`"),
        ("R", "the nearest known name is `r`"),
        ("sqr(r)", "column 1: unknown function `sqr`; the nearest known name is `sqrt`"),
        ("r*x", "only a [[field]] has it"),
        ("2 r", "column 3: expected an operator"),
        ("eps(r)", "a product needs `*`"),
        ("1 < r < 2", "(a < b)*(b < c)"),
        ("r == 2", "the comparisons are"),
        ("if(r, 1)", "three arguments"),
        ("mod(r, 0)", "no finite number"),
        ("(r", "column 3: expected an operator or `)`, but found the end"),
        ("", "column 1: expected a number"),
        ("1.2.3", "not a number"),
        ("min(r)", "two arguments"),
        ("r + r/(eps - 1)", "column 6: with these constants"),
        ("ln(3 - r)", "not finite at the cutoff"),
        ("cos(turn)/r", "cannot depend on bearing or turn"),
        (&deep, "at most 32 deep"),
        (&long, "at most 2000 characters"),
    ] {
        assert_refused(
            &format!("constants.eps = 1\npair = [{{cutoff = 3, energy = '{formula}'}}]"),
            part,
        );
    }
}

#[test]
fn faulty_tables_of_settings_are_refused() {
    let waves: Vec<String> = (1..40).map(|k| format!("x*sin({k}*t)")).collect();
    for (tables, part) in [
        ("[[pair]]\nforce = 1", "pair.1.cutoff is required"),
        (
            "[[pair]]\ncutof = 1",
            "line 4: unknown key `pair.cutof`; the nearest known key is `pair.cutoff`",
        ),
        ("[pair]\ncutoff = 1", "its own [[pair]]"),
        ("[[pairs]]", "the nearest known key is `pair`"),
        ("pair = [{cutoff = 3}]", "needs an energy"),
        ("pair = [{cutoff = 10.5, force = 1}]", "pair.1.cutoff = 10.5 is past half the box"),
        ("pair = [{cutoff = 3, force = 1, energy = 'r'}]", "only one of"),
        ("pair = [{cutoff = 3, force = 1, between = ['A']}]", "two species"),
        ("pair = [{cutoff = 3, force = 1, between = ['A', 'B'], on = 'A'}]", "not both"),
        ("pair = [{cutoff = 3, force = 1, from = 'C'}]", "no species is named `C`, only A, B"),
        ("pair = [{cutoff = 3, table = 'absent.csv'}]", "pair.1.table: cannot read"),
        ("field = [{speed = 1, name = 'a'}, {speed = 1, name = 'a'}]", "each needs its own"),
        ("field = [{force = '-x'}]", "two formulas"),
        ("field = [{force = ['r', 0]}]", "field.1.force (x), column 1: unknown name `r`"),
        ("field = [{species = 'A'}]", "needs a force"),
        ("constants.t = 1", "line 3: constants.t: formulas already use that name"),
        ("constants.a = '2*b'", "must be a number"),
        (&format!("field = [{{speed = '{}'}}]", waves.join("+")), "more than 32 different parts"),
    ] {
        assert_refused(tables, part);
    }
}

#[test]
fn table_files_are_read_as_people_write_them() {
    let expected = Table::new(vec![[0.5, 2.0], [1.5, -0.25]]).unwrap();
    for text in [
        "0.5 2\n\n1.5 -0.25 # the end",
        "r,force\n0.5,2\n1.5,-0.25",
        "\"R\";\"Force\"\n0,5;2\n1,5;-0,25",
        "# force r\n2 5d-1\n-0.25 1.5",
        "# the force f as a function of r\n0.5\t2\n1.5\t-0.25",
        ",r,force\n0,0.5,2\n1,1.5,-0.25",
        "r energy force\n0.5 9 2\n1.5 9 -0.25",
        "r energy\tforce\n0.5 9\t2\n1.5 9\t-0.25",
        "r (um),F (pN)\n0,inf\n0.1,-nan\n0.5,2\n1.5,-0.25",
        "Run 3, smoothed\nr/nm\tpair force [pN]\n\n0.5\t2\n1.5\t-0.25",
        "distance,force_err,force_pN\num,pN,pN\n0.5,1,2\n1.5,1,-0.25",
        "# columns: r U(r) dU/dr\n0,5 9 -2\n1,5 9 0,25",
        "# DATE: 2024-01-01 UNITS: lj\n\nLJ\nN 2 RSQ 0.5 1.5 FPRIME 0 0\n\n1 0.5 9 2\n2 1.5 9 -0.25",
    ] {
        let table = Tabulated::parse(text, None).unwrap_or_else(|why| panic!("{text}: {why}"));
        assert_eq!((&table.force, table.doubt), (&expected, None), "{text}");
    }
    let two = "AA\nN 2\n1 0.5 0 7\n2 1.5 0 7\n\nAB\nN 2\n1 0.5 9 2\n2 1.5 9 -0.25";
    assert_eq!(Tabulated::parse(two, Some("AB")).unwrap().force, expected);
    assert!(Tabulated::parse(two, None).unwrap_err().contains("`AA`, `AB`; name one"));
    assert!(Tabulated::parse(two, Some("BB")).unwrap_err().contains("no section `BB`"));
    let doubtful = Tabulated::parse("# A soft potential\n0.5 2\n1.5 -0.25", None).unwrap();
    assert!(doubtful.force == expected && doubtful.doubt.unwrap().contains("taken as the force"));
}

#[test]
fn the_force_of_a_parabola_s_table_is_exact() {
    for header in
        ["# distance energy", "r,U", "# r (nm)  V(r) (kJ/mol)", "Separation;Pair potential"]
    {
        let mark = header.chars().find(|c| ",;".contains(*c)).unwrap_or(' ');
        let rows = [1.0, 1.25, 2.0, 3.0].map(|r| format!("\n{r}{mark}{}", (3.0 - r) * (3.0 - r)));
        let table = Tabulated::parse(&(header.to_owned() + &rows.concat()), None).unwrap();
        for r in [1.0, 1.1, 1.25, 2.4, 3.0] {
            approx::assert_abs_diff_eq!(table.force.at(r), 2.0 * (3.0 - r), epsilon = 1e-12);
        }
        assert_eq!(table.energy.unwrap().at(2.0), 1.0);
    }
}

#[test]
fn faulty_table_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("law.txt");
    for (text, part) in [
        ("1 1\n4 0\n2 1", "law.txt: line 3: it is not sorted"),
        ("1.2 1\n4 0", "stops short of contact: it begins at r = 1.2, but disks touch at 1"),
        ("1 1\n2.9 0", "short of the cutoff"),
        ("1 1\n4 nan", "line 2: r and force must be numbers"),
        ("0.5,1\n,\n#DIV/0!,2\n4,0", "line 3: r and force must be numbers"),
        ("1 1 1\n4 0 0", "line 1: found 3 columns"),
        ("r g\n1 1\n4 0", "line 1: a header must name"),
        ("r F/r\n1 1\n4 0", "line 1: a header must name"),
        ("# r W\n1 1\n4 0", "line 1: a header must name"),
        ("# the energy against the distance\n1 1\n4 0", "line 1: a header must name"),
        ("r\tforce\n1.0\t5,000\n1.5\t1,250\n4.0\t0.0", "line 2: `5,000` is ambiguous"),
        ("r;force\n1,0;1.250\n4,5;0", "line 2: `1.250` is ambiguous"),
        ("1 inf\n2 1\n4 0", "stops short of contact"),
        ("LJ\nN 3\n1 1 0 0\n2 4 0 0", "line 2: it announces 3 rows, but 2 follow"),
        ("LJ\nN 2 R 1 5\n1 1 0 0\n2 4 0 0", "puts row 2 at r = 5"),
        ("r energy force\n1 1\n4 0", "line 2: found 2 columns"),
        ("", "has 0"),
    ] {
        std::fs::write(&path, text).unwrap();
        assert_refused(&format!("pair = [{{cutoff = 3, table = '{}'}}]", path.display()), part);
    }
}

#[test]
fn every_key_can_be_set_and_is_written() {
    let mut settings = read("").unwrap();
    for (key, value) in [
        ("constants.D", "2"),
        ("constants.d", "0,5"),
        ("constants.σ", "1"),
        ("pair.energy", "D*min(r, d)"),
        ("pair.2.name", "cone"),
        ("pair.*.cutoff", "3"),
        ("pair.1.between", "[A, B]"),
        ("pair.cone.signal", "0.5"),
        ("pair.cone.on", "B"),
        ("field.1.force", "[-max(x, σ), 0.5]"),
        ("field.1.species", "A"),
    ] {
        settings.set(key, value).unwrap();
    }
    let expected = "constants = { D = 2, d = 0.5, 'σ' = 1 }
        pair = [{ between = ['A', 'B'], cutoff = 3, energy = 'D*min(r, d)' },
                { name = 'cone', on = 'B', cutoff = 3, signal = 0.5 }]
        field = [{ species = ['A'], force = ['-max(x, σ)', 0.5] }]";
    assert_eq!(settings, read(expected).unwrap());
    let reread = Settings::from_toml(&settings.to_toml()).unwrap();
    assert_eq!(
        (&reread.constants, &reread.pairs, &reread.fields),
        (&settings.constants, &settings.pairs, &settings.fields)
    );
    let mut plain = read("constants.gone = 1").unwrap();
    for (key, value) in plain.differences(&settings) {
        plain.set(&key, &value).unwrap();
    }
    assert_eq!(plain, settings);
    for key in ["pair.cutoff", "pair.4.cutoff", "pair.well.cutoff", "constants"] {
        assert!(settings.set(key, "1").is_err(), "{key}");
    }
}

#[test]
fn formulas_with_no_effect_say_so() {
    for (tables, part) in [
        ("constants.eps = 1", Some("constants.eps has no effect")),
        ("pair = [{cutoff = 3, signal = 1}]", Some("unless a [[field]] uses it")),
        ("field = [{speed = 'signal'}]", Some("no [[pair]] gives one")),
        ("pair = [{cutoff = 1.8, force = 1}]", Some("inside the cores")),
        ("pair = [{cutoff = 3, energy = '2'}]", Some("exerts no force")),
        ("pair = [{cutoff = 3, energy = '-step(2.2 - r)'}]", Some("jumps at r = 2.2000")),
        ("pair = [{cutoff = 3, energy = 'step(2.2 - r)*(2.2 - r)^2'}]", None),
        ("pair = [{cutoff = 3, energy = 'if(r < 2.2, -1, 0)'}]", Some("jumps at r = 2.2000")),
        ("pair = [{cutoff = 3, energy = 'floor(r/2.4) + 1'}]", Some("jumps at r = 2.4000")),
        ("pair = [{cutoff = 3, energy = 'if(r < 2.2, (2.2 - r)^2, 0)'}]", None),
        ("pair = [{cutoff = 3, energy = 'nearest(r, 0.7)^2'}]", None),
        ("constants.sign = 1\nfield = [{speed = 'sign(x)'}]", Some("constants.sign has no effect")),
        ("pair = [{cutoff = 1.8, force = 1, between = ['A', 'B']}]", None),
    ] {
        let warnings = read(tables).unwrap().warnings();
        assert_eq!(warnings.len(), part.iter().len(), "{tables}: {warnings:?}");
        assert!(part.is_none_or(|part| warnings[0].contains(part)), "{warnings:?}");
    }
}

#[test]
fn a_field_that_jumps_at_a_periodic_edge_is_named() {
    for (force, more, jumps) in [
        ("-10*(x - 5 - t)", "", true),
        ("-10*(x - Lx/2 - sin(t))", "", true),
        ("-(x - 2)", "", true),
        ("(10 + t - x)*exp(-(x - 10 - t)^2 - (y - 10)^2)", "steps = 1e7", true),
        ("0.1*y", "", true),
        ("-(x - Lx/2)", "", false),
        ("-10*(xu - 5 - t)", "", false),
        ("1 - 10*nearest(x - 5 - t, Lx)", "", false),
        ("sin(2*pi*(x - t)/Lx) + mod(y, 2)", "", false),
        ("x < 5", "", false),
        ("exp(-(x - 8)^2)", "", false),
        ("-(x - 2)", "wall = [{center = [10, 10], radius = 9, side = 'inside'}]", false),
    ] {
        let settings = read(&format!("field = [{{force = ['{force}', 0]}}]\n{more}")).unwrap();
        let warnings: Vec<_> = settings.jumps_at_edges([20.0; 2]).collect();
        assert_eq!(warnings.len(), jumps as usize, "{force}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_formula_causes_a_panic(text in r"(r|t|0|2|1e30|contact|(sin|ln|step|abs|floor|sign)\((r|t|0)\)|[(,.é]){1}([-+*/^)<]{1,2}(r|t|0|2|1e30|\(r-t\)|contact)){0,5}") {
        let mut settings = read("[[pair]]\ncutoff = 3").unwrap();
        settings.pairs[0].energy = Some(text);
        if settings.validate().is_ok() {
            let mut graph = Graph::new(0.7);
            let terms = settings.pair_terms(0, &mut graph).unwrap();
            prop_assert!(crate::formula::Compiled::<f32>::new(graph, [terms.force, terms.energy, terms.signal, terms.signal]).is_ok());
        }
    }
}
