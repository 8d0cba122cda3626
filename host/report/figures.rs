//! The plots of an analysis.

use super::{Findings, Origin};
use crate::analysis::Structure;
use crate::render::plot::{Mark, Plot};

const NAMES: [&str; 9] = [
    "rdf",
    "structure_factor",
    "msd",
    "local_packing",
    "clusters",
    "order",
    "compressibility",
    "swim_speed",
    "polar_order",
];

/// More curves than those of three species cannot be told apart.
const MOST_PARTIALS: usize = 6;

pub(super) struct Figure {
    pub name: &'static str,
    pub caption: &'static str,
    pub plot: Plot,
}

/// The name of every plot, in each format.
pub(super) fn file_names() -> impl Iterator<Item = String> {
    NAMES.iter().flat_map(|name| ["png", "svg"].map(|ending| format!("{name}.{ending}")))
}

/// Those of the plots that have something to show.
pub(super) fn all(found: &Findings, origin: &Origin) -> Vec<Figure> {
    let logged = |column, label| {
        let since = found.series[0].1;
        let points = origin.log.as_ref().map(|log| log_column(log, column)).unwrap_or_default();
        let varies = points.len() > 1 && points.iter().any(|&[_, value]| value != 0.0);
        let shown = points
            .into_iter()
            .filter(|&[time, _]| varies && (time >= since || found.series.len() == 1));
        Plot::new("time", label).series("", Mark::Line, shown)
    };
    let swim_speed = logged("swim_speed", "swim speed");
    // Passive disks have headings too, which mean nothing.
    let polar_order = logged(if swim_speed.is_empty() { "" } else { "polar_order" }, "polar order");
    let structure_factor = Plot::new("wave number k", "S(k)").log_y();
    let packing = Plot::new("local packing fraction", "probability density");
    let clusters = Plot::new("disks in the cluster", "clusters per frame").log_x().log_y();
    let plots: [_; NAMES.len()] = [
        ("Radial distribution function", rdf(found)),
        (
            "Structure factor, averaged over directions",
            structure_factor.series("", Mark::Line, found.structure_factor.points()),
        ),
        ("Mean squared displacement, averaged over time origins", msd(found)),
        (
            "Local packing: a disk's area over that of its Voronoi cell",
            packing.series("", Mark::Line, found.packing_density()),
        ),
        ("Cluster sizes", clusters.series("", Mark::Dots, found.clusters_per_frame())),
        ("Order and clustering", order(found)),
        ("Compressibility factor, from the log", logged("compressibility", "Z = βP/ρ")),
        ("Mean speed along the heading, from the log", swim_speed),
        ("Length of the mean heading, from the log", polar_order),
    ];
    let figures =
        NAMES.into_iter().zip(plots).map(|(name, (caption, plot))| Figure { name, caption, plot });
    figures.filter(|figure| !figure.plot.is_empty()).collect()
}

fn rdf(found: &Findings) -> Plot {
    let curve = |g: Vec<f64>| found.rdf.radii().into_iter().zip(g).map(<[f64; 2]>::from);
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
    let plot = Plot::new("lag time", "mean squared displacement").log_x().log_y();
    let plot = plot.series("measured", Mark::Line, found.msd.iter().copied());
    let [_, first, .., last] = found.msd[..] else { return plot };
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

/// The times and values of one column of `log.csv`, without its empty cells.
fn log_column(log: &str, name: &str) -> Vec<[f64; 2]> {
    let header = log.lines().next().unwrap_or_default();
    let place = |name| header.split(',').position(|column| column == name);
    let (Some(time), Some(value)) = (place("time"), place(name)) else { return Vec::new() };
    let cell = |row: &str, column| row.split(',').nth(column)?.parse().ok();
    log.lines().filter_map(|row| Some([cell(row, time)?, cell(row, value)?])).collect()
}
