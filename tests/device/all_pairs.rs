//! Both single-precision all-pairs kernels, against a plain sum in double precision.

use crate::Workplace;

const SIDES: [f64; 2] = [37.0, 29.0];
/// Name, α and μ.
const SPECIES: [(&str, f64, f64); 2] = [("A", 1.0, 2.0), ("B", -0.5, -4.0)];

fn settings() -> String {
    let species = SPECIES.map(|(name, alpha, mu)| {
        format!("{{ name = '{name}', alpha = {alpha:?}, mu = {mu:?}, diffusion = 1.0 }}")
    });
    format!(
        "steps = 2
        system = {{ n = 1, box = {SIDES:?} }}
        force = {{ law = 'long' }}
        output = {{ forces = true }}
        species = [{}]",
        species.join(", ")
    )
}

/// F(i) = Σ μ(i) α(k) r / |r|³, with r the nearest image of r(i) − r(k).
fn expected_forces(xyz: &str) -> Vec<f64> {
    let disks: Vec<([f64; 2], f64, f64)> = (xyz.lines().skip(2))
        .map(|line| {
            let words: Vec<&str> = line.split_whitespace().collect();
            let (_, alpha, mu) = SPECIES.into_iter().find(|kind| kind.0 == words[0]).unwrap();
            ([1, 2].map(|column| words[column].parse().unwrap()), alpha, mu)
        })
        .collect();
    let force = |&(here, _, mu): &([f64; 2], f64, f64)| {
        disks.iter().filter(|other| other.0 != here).fold([0.0; 2], |sum, (there, alpha, _)| {
            let r = [0, 1].map(|axis| {
                let gap = here[axis] - there[axis];
                gap - SIDES[axis] * (gap / SIDES[axis]).round()
            });
            [0, 1].map(|axis| sum[axis] + mu * alpha * r[axis] / r[0].hypot(r[1]).powi(3))
        })
    };
    disks.iter().flat_map(force).collect()
}

#[test]
fn forces_agree_at_the_edges_of_warps_tiles_and_runs() {
    let place = Workplace::new(&settings());
    for tiling in ["shuffle", "shared"] {
        for n in [1, 31, 32, 33, 128, 257, 600] {
            let options = format!("-n {n} --set force.tiling={tiling} --backend cuda");
            place.run(&options, &[("SEED", n)]).succeeds();
            let (expected, table) =
                (expected_forces(&place.read("final.xyz")), place.read("forces.csv"));
            let cells = table.lines().skip(1).flat_map(|row| row.split(','));
            let found: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
            assert_eq!([found.len(), expected.len()], [2 * n as usize; 2]);

            let size = expected.iter().map(|force| force * force).sum::<f64>().sqrt();
            let error =
                expected.iter().zip(found).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            println!(
                "{tiling}, {n} disks: rms error over rms force {:.1e}",
                error / size.max(1e-300)
            );
            assert!(error <= 1e-5 * size, "{tiling}, {n} disks: {error} of {size}");
        }
    }
}
