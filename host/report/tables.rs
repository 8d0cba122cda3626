//! The CSV files of an analysis.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::Findings;
use super::composition::compositions;
use crate::{Error, Result};

type Table = fn(&Findings, &mut BufWriter<File>) -> io::Result<()>;

pub(super) const TABLES: [(&str, Table); 8] = [
    ("rdf.csv", rdf),
    ("structure_factor.csv", |found, to| pairs(to, "k,s", found.structure_factor.points())),
    ("msd.csv", |found, to| pairs(to, "time,msd", found.msd.iter().copied())),
    ("local_packing.csv", |found, to| pairs(to, "packing,density", found.packing_density())),
    ("cluster_sizes.csv", |found, to| pairs(to, "size,count", found.clusters_per_frame())),
    ("clusters.csv", clusters),
    ("particles.csv", particles),
    ("order.csv", order),
];

pub(super) fn write(found: &Findings, out: &Path) -> Result<()> {
    TABLES.iter().try_for_each(|(name, fill)| {
        let path = out.join(name);
        let mut file = BufWriter::new(File::create(&path).map_err(Error::writing(&path))?);
        fill(found, &mut file).and_then(|()| file.flush()).map_err(Error::writing(&path))
    })
}

/// Ten significant digits, which hides the dust of rounding. An undefined value is left empty.
fn number(value: f64) -> String {
    let rounded = format!("{value:.9e}").parse().ok().filter(|value: &f64| value.is_finite());
    rounded.map(|value| value.to_string()).unwrap_or_default()
}

fn quoted(text: &str) -> String {
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text.to_owned()
    }
}

fn pairs(
    to: &mut impl Write,
    header: &str,
    rows: impl IntoIterator<Item = [f64; 2]>,
) -> io::Result<()> {
    writeln!(to, "{header}")?;
    rows.into_iter().try_for_each(|row| writeln!(to, "{}", row.map(number).join(",")))
}

fn rdf(found: &Findings, to: &mut BufWriter<File>) -> io::Result<()> {
    let mut header = vec!["r".to_owned(), "g".to_owned()];
    let mut columns = vec![found.rdf.radii(), found.rdf.overall()];
    for ([a, b], g) in found.rdf.partials() {
        header.push(quoted(&format!("g_{a}_{b}")));
        columns.push(g);
    }
    writeln!(to, "{}", header.join(","))?;
    (0..columns[0].len()).try_for_each(|bin| {
        let cells: Vec<_> = columns.iter().map(|column| number(column[bin])).collect();
        writeln!(to, "{}", cells.join(","))
    })
}

fn clusters(found: &Findings, to: &mut BufWriter<File>) -> io::Result<()> {
    writeln!(to, "composition,size,count")?;
    compositions(&found.last, &found.particles)
        .iter()
        .try_for_each(|row| writeln!(to, "{},{},{}", quoted(&row.formula), row.size, row.count))
}

fn particles(found: &Findings, to: &mut BufWriter<File>) -> io::Result<()> {
    let all = &found.particles;
    writeln!(to, "psi6,voronoi_area,neighbors,cluster")?;
    (0..found.last.len()).try_for_each(|disk| {
        let [psi6, area] = [all.psi6[disk], all.voronoi_area[disk]].map(number);
        writeln!(to, "{psi6},{area},{},{}", all.neighbors[disk], all.cluster[disk])
    })
}

fn order(found: &Findings, to: &mut BufWriter<File>) -> io::Result<()> {
    writeln!(to, "step,time,psi6_global,psi6_local,defect_fraction,largest_cluster,clusters")?;
    found.series.iter().try_for_each(|(step, time, of)| {
        let reals = [*time, of.psi6_global, of.psi6_local, of.defect_fraction, of.largest_cluster];
        writeln!(to, "{step},{},{}", reals.map(number).join(","), of.clusters)
    })
}
