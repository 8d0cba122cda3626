//! The plots of an analysis.

use super::findings::Findings;
use super::log::Log;
use super::subject::Subject;
use crate::analysis::Structure;
use crate::render::plot::{Mark, Plot};
use crate::text::short;

/// The name of a plot's file, its caption, and how to make it.
type Recipe = (&'static str, &'static str, fn(&Subject) -> Plot);

const RECIPES: [Recipe; 20] = [
    ("rdf", "Radial distribution function", |of| rdf(&of.found)),
    ("structure_factor", "Structure factor, averaged over directions", |of| {
        let plot = Plot::new("wave number k", "S(k)").log_y();
        plot.series("", Mark::Line, of.found.structure_factor.points())
    }),
    ("msd", "Mean squared displacement, averaged over time origins", |of| msd(&of.found)),
    ("isf", "Self intermediate scattering function", |of| {
        let plot = Plot::new("lag time", &format!("Fₛ at k = {}", short(of.found.k))).log_x();
        // A logarithmic axis has no lag 0, where the function is 1.
        let start = of.found.scattering().map(|[time, _]| [time, 1.0]);
        plot.series("", Mark::Line, of.found.scattering()).series("", Mark::Guide, start)
    }),
    ("g6", "Correlation of sixfold bond order", |of| {
        let plot = Plot::new("distance r", "g₆(r)");
        plot.series("", Mark::Line, of.found.bond_order.points(of.found.rings))
    }),
    ("velocity_correlation", "Correlation of moves between successive frames", |of| {
        // The 1 at r = 0 would flatten a weak correlation.
        let points = of.found.velocity.normalized(of.found.rings).into_iter().skip(1);
        Plot::new("distance r", "c(r)").series("", Mark::Line, points)
    }),
    ("profile", "Packing along each axis", |of| profile(&of.found, 1, "packing fraction")),
    ("polarisation", "Mean heading along each axis", |of| {
        if of.origin.has_headings && (of.origin.settings.is_none() || swims(of)) {
            return profile(&of.found, 2, "polarisation");
        }
        Plot::new("", "")
    }),
    ("local_packing", "Local packing: a disk's area over that of its Voronoi cell", |of| {
        let plot = Plot::new("local packing fraction", "probability density");
        plot.series("", Mark::Line, of.found.packing_density())
    }),
    ("clusters", "Cluster sizes", |of| {
        let plot = Plot::new("disks in the cluster", "clusters per frame").log_x().log_y();
        plot.series("", Mark::Dots, of.found.clusters_per_frame())
    }),
    ("order", "Order and clustering", |of| order(&of.found)),
    ("averages", "How the averages settle: a steady one stays within a few errors", settling),
    ("compressibility", "Compressibility factor, from the log", |of| {
        logged(of, "compressibility", "Z = βP/ρ")
    }),
    ("swim_speed", "Mean speed along the heading, from the log", |of| {
        logged(of, "swim_speed", "swim speed")
    }),
    ("polar_order", "Length of the mean heading, from the log", |of| {
        logged(of, if swims(of) { "polar_order" } else { "" }, "polar order")
    }),
    ("pressure", "Pressure and its parts, from the log", pressure),
    ("stress_xy", "Shear stress, from the log", |of| logged(of, "stress_xy", "shear stress")),
    ("energy", "Pair energy per disk, from the log", |of| logged(of, "energy", "energy per disk")),
    ("packing_fraction", "Packing fraction, from the log", |of| {
        let changes = of.log.series("packing_fraction").array_windows().any(|[a, b]| a[1] != b[1]);
        logged(of, if changes { "packing_fraction" } else { "" }, "packing fraction")
    }),
    ("walls", "Normal force per length on each wall, from the log", walls),
];

/// More curves than those of three species cannot be told apart.
const MOST_PARTIALS: usize = 6;
/// As many as there are distinct colours.
const MOST_WALLS: usize = 8;

pub(super) struct Figure {
    pub name: &'static str,
    pub caption: &'static str,
    pub plot: Plot,
}

/// The name of every plot, in each format.
pub(super) fn file_names() -> impl Iterator<Item = String> {
    RECIPES.iter().flat_map(|(name, ..)| ["png", "svg"].map(|ending| format!("{name}.{ending}")))
}

/// Those of the plots that have something to show.
pub(super) fn all(subject: &Subject) -> Vec<Figure> {
    let figures =
        RECIPES.iter().map(|&(name, caption, make)| Figure { name, caption, plot: make(subject) });
    figures.filter(|figure| !figure.plot.is_empty()).collect()
}

/// Passive disks have headings too, which mean nothing.
fn swims(subject: &Subject) -> bool {
    subject.log.series("swim_speed").iter().any(|&[_, speed]| speed != 0.0)
}

/// A column of the log, unless it has only one value or is always 0.
fn curve(subject: &Subject, column: &str) -> Option<Vec<[f64; 2]>> {
    let points = subject.log.series(column);
    (points.len() > 1 && points.iter().any(|&[_, value]| value != 0.0)).then_some(points)
}

fn logged(subject: &Subject, column: &str, label: &str) -> Plot {
    Plot::new("time", label).series("", Mark::Line, curve(subject, column).unwrap_or_default())
}

fn pressure(subject: &Subject) -> Plot {
    let mut plot = Plot::new("time", "pressure");
    for (column, label) in [
        ("pressure", "total"),
        ("pressure_contact", "contacts"),
        ("pressure_pair", "pair forces"),
        ("pressure_swim", "swimming"),
    ] {
        if let Some(points) = curve(subject, column) {
            plot = plot.series(label, Mark::Line, points);
        }
    }
    plot
}

fn walls(subject: &Subject) -> Plot {
    let columns = subject.log.columns.iter().map(|(name, _)| name);
    let mut curves =
        columns.filter_map(|column| Some((column.strip_prefix("wall_")?, curve(subject, column)?)));
    let shown: Vec<_> = curves.by_ref().take(MOST_WALLS).collect();
    let which = curves.next().map(|_| format!(", of the first {MOST_WALLS} walls"));
    let plot = Plot::new("time", &format!("force per length{}", which.unwrap_or_default()));
    shown.into_iter().fold(plot, |plot, (name, points)| plot.series(name, Mark::Line, points))
}

/// The mean so far of each quantity that fluctuates, after the first quarter of its values.
fn settling(subject: &Subject) -> Plot {
    let mut plot = Plot::new("time", "mean so far − final mean, in errors");
    let is_detail = |name: &str| name.starts_with("pressure_") || name.starts_with("wall_");
    let physical =
        |name: &str| Log::settles(name) && !name.ends_with("_rounds") && !is_detail(name);
    for (name, average) in subject.averages.iter().filter(|(name, _)| physical(name)) {
        let points: Vec<_> = subject.log.samples(name).collect();
        let scale = average.and_then(|of| Some((of.mean, of.error.filter(|&error| error > 0.0)?)));
        let Some((mean, error)) = scale.filter(|_| points.len() >= 8) else { continue };
        let so_far = points.iter().scan((0.0, 0.0), |(sum, covered), &(time, sample)| {
            *sum += sample.span * (sample.value - mean);
            *covered += sample.span;
            Some([time, *sum / *covered / error])
        });
        plot = plot.series(name, Mark::Line, so_far.skip(points.len() / 4));
    }
    plot
}

fn profile(found: &Findings, column: usize, label: &str) -> Plot {
    let curve = |axis| found.profile.along(axis).map(|slab| [slab[0], slab[column]]);
    let plot = Plot::new("distance from the lower corner", label);
    plot.series("along x", Mark::Line, curve(0)).series("along y", Mark::Line, curve(1))
}

fn rdf(found: &Findings) -> Plot {
    let curve = |g: Vec<f64>| found.rings.middles().zip(g).map(<[f64; 2]>::from);
    let (mut plot, partials) = (Plot::new("distance r", "g(r)"), found.rdf.partials());
    // Sticky disks make a peak at contact that would flatten all the rest.
    if found.rdf.overall().iter().any(|&g| g > 15.0) {
        plot = plot.log_y();
    }
    if !(2..=MOST_PARTIALS).contains(&partials.len()) {
        return plot.series("", Mark::Line, curve(found.rdf.overall()));
    }
    for ([a, b], g) in partials {
        plot = plot.series(&format!("{a}–{b}"), Mark::Line, curve(g));
    }
    plot.series("all", Mark::Guide, curve(found.rdf.overall()))
}

fn msd(found: &Findings) -> Plot {
    let mut plot = Plot::new("lag time", "mean squared displacement").log_x().log_y();
    let (species, lags) = (&found.displacements.species, &found.displacements.lags);
    let all: Vec<_> = lags.iter().map(|lag| [lag.time, lag.msd]).collect();
    let is_split = (2..=MOST_PARTIALS).contains(&species.len());
    for (k, name) in species.iter().enumerate().filter(|_| is_split) {
        plot =
            plot.series(name, Mark::Line, lags.iter().map(|lag| [lag.time, lag.msd_of_species[k]]));
    }
    let plot = plot.series(if is_split { "all" } else { "measured" }, Mark::Line, all.clone());
    let [_, first, .., last] = all[..] else { return plot };
    plot.series(
        "slope 1 (diffusion)",
        Mark::Guide,
        [first, [last[0], first[1] * last[0] / first[0]]],
    )
}

fn order(found: &Findings) -> Plot {
    let series = if found.series.len() > 1 { &found.series[..] } else { &[] };
    let curve =
        |value: fn(&Structure) -> f64| series.iter().map(move |(_, time, of)| [*time, value(of)]);
    Plot::new("time", "order, or share of disks")
        .series("local |ψ₆|", Mark::Line, curve(|of| of.psi6_local))
        .series("global |ψ₆|", Mark::Line, curve(|of| of.psi6_global))
        .series("defects", Mark::Line, curve(|of| of.defect_fraction))
        .series("largest cluster", Mark::Line, curve(|of| of.largest_cluster))
}
