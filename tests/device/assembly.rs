//! The PTX itself, and what NVIDIA's assembler makes of it.

use std::process::Command;

const PATH: &str = concat!(env!("OUT_DIR"), "/kernels.ptx");
const PTX: &str = include_str!(concat!(env!("OUT_DIR"), "/kernels.ptx"));

/// Each kernel and function, by name, with the opcodes of its body.
fn routines() -> Vec<(&'static str, Vec<&'static str>)> {
    let mut routines: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in PTX.lines() {
        let mut words = line.split_whitespace();
        if line.contains(".entry ") || line.contains(".func ") {
            routines.push((words.last().unwrap().trim_end_matches(['(', ')']), Vec::new()));
        } else if let Some((_, opcodes)) = routines.last_mut() {
            let first = words.find(|word| !word.starts_with(['@', '{']));
            opcodes.extend(first.filter(|word| word.starts_with(char::is_lowercase)));
        }
    }
    routines
}

#[test]
fn only_double_precision_kernels_use_double_precision() {
    let routines = routines();
    let uses_doubles = |opcodes: &[&str]| opcodes.iter().any(|opcode| opcode.contains(".f64"));
    let (double, others): (Vec<_>, Vec<_>) =
        routines.iter().partition(|(name, _)| name.ends_with("_f64"));
    assert!(double.iter().any(|(_, opcodes)| uses_doubles(opcodes)) && others.len() > double.len());
    // The log is in double precision in every run. No step launches these.
    let of_the_log = [
        "displace_f32",
        "survey_f32",
        "join_edges",
        "join_in_cells_f32",
        "census",
        "fold",
        "mark_at_walls",
    ];
    // A wall may be a million diameters long, and a disk may travel as far.
    let of_long_lengths = [
        "list_near_walls",
        "list_at_necks",
        "bounce_off_walls",
        "aim_wall_rows",
        "finish_wall_rows",
        "cross_walls",
        "add_up_impulses",
        "travel",
    ];
    for (name, opcodes) in others {
        let is_long = of_long_lengths.contains(&name.trim_end_matches("_f32"));
        assert_eq!(uses_doubles(opcodes), is_long || of_the_log.contains(name), "{name}");
    }
}

/// Otherwise the assembler may fuse a product with a sum, and results would differ from the CPU's.
#[test]
fn all_float_arithmetic_names_its_rounding() {
    let mut rounded = 0;
    for (name, opcodes) in routines() {
        for opcode in opcodes.into_iter().filter(|opcode| opcode.contains(".f")) {
            let operation = opcode.split('.').next().unwrap();
            if ["add", "sub", "mul", "mad", "fma", "div", "rcp", "sqrt"].contains(&operation) {
                assert!(opcode.contains(".rn.") && !opcode.contains(".ftz"), "{name}: {opcode}");
                rounded += 1;
            }
            let inexact = opcode.contains(".approx");
            assert!(!inexact || name.starts_with("all_pairs") && name.ends_with("_f32"), "{name}");
        }
    }
    assert!(rounded > 100);
}

/// With `--nocapture`, prints each kernel's registers and stack.
#[test]
fn ptxas_accepts_it_without_spills() {
    let ptxas = std::env::var_os("PTXAS").unwrap_or("ptxas".into());
    let folder = tempfile::tempdir().unwrap();
    for architecture in ["sm_70", "sm_80", "sm_90", "sm_120"] {
        let output = Command::new(&ptxas)
            .args(["--verbose", "--gpu-name", architecture, PATH])
            .current_dir(folder.path())
            .output()
            .expect("ptxas must be on the path, or named by $PTXAS");
        let log = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{architecture}: {log}");
        let kernels: Vec<&str> = log.split("Compiling entry function '").skip(1).collect();
        assert_eq!(kernels.len(), PTX.matches(".entry ").count());
        for report in kernels {
            let numbers_before = |unit| {
                let words =
                    report.match_indices(unit).map(|(at, _)| report[..at].rsplit(' ').next());
                words.map(|word| word.unwrap().parse().unwrap()).collect::<Vec<u32>>()
            };
            let name = report.split('\'').next().unwrap();
            let spills = numbers_before(" bytes spill");
            assert_eq!(spills.iter().max(), Some(&0), "{architecture}: {report}");
            let (registers, stack) = (numbers_before(" registers"), numbers_before(" bytes stack"));
            // A block may not need more registers than a multiprocessor has.
            let per_block = registers[0].next_multiple_of(8) as usize * diskflip_kernels::GPU_GROUP;
            assert!(per_block <= 1 << 16 || !name.contains("_f"), "{architecture}: {report}");
            println!(
                "{architecture} {name}: {} registers, {} bytes of stack",
                registers[0], stack[0]
            );
        }
    }
}
