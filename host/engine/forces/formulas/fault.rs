//! Finding out which formula was not finite, and where.

use std::f64::consts::{PI, TAU};

use diskflip_kernels::Real;
use diskflip_kernels::formulas::Input;
use glam::DVec2;

use crate::config::{FieldTerms, PairTerms};
use crate::engine::model::Model;
use crate::formula::{Graph, Point, Term};
use crate::{Error, Frame, Result};

/// One formula at one place.
struct Evaluation {
    setting: String,
    value: f64,
    place: String,
}

/// The error for the disk at this place in the frame. The host works its formulas out again, one by one.
pub(in crate::engine) fn not_finite<R: Real>(
    model: &Model<R>,
    frame: &Frame,
    disk: usize,
    time: f64,
) -> Result<Error> {
    let mut all = Vec::new();
    let signal = of_pairs(model, frame, disk, time, &mut all).map_err(Error::Input)?;
    of_fields(model, frame, disk, (time, signal), &mut all).map_err(Error::Input)?;
    let [x, y] = frame.positions[disk];
    let digits = (4.0 - model.unit().log10()).clamp(0.0, 20.0) as usize;
    let at = format!(
        "at t = {} for disk {} at x = {x:.digits$}, y = {y:.digits$}",
        time as f32,
        frame.id(disk)
    );
    if let Some(Evaluation { setting, value, place }) = all.iter().find(|of| !of.value.is_finite())
    {
        return Ok(Error::Failed(format!("{setting} is not finite ({value}) {at}{place}")));
    }
    // In double precision all is well, so it overflowed in the kernel, or rounded out of its domain.
    all.sort_by(|a, b| b.value.abs().total_cmp(&a.value.abs()));
    let mut settings: Vec<&str> = Vec::new();
    for of in &all {
        if !settings.contains(&of.setting.as_str()) {
            settings.push(&of.setting);
        }
    }
    let hint = if size_of::<R>() == 4 { " in single precision" } else { "" };
    Ok(Error::Failed(format!(
        "{} is not finite{hint} {at}",
        settings[..settings.len().min(8)].join(" or ")
    )))
}

/// Adds those between a disk and its neighbours to `all`, and gives its signal.
fn of_pairs<R>(
    model: &Model<R>,
    frame: &Frame,
    disk: usize,
    time: f64,
    all: &mut Vec<Evaluation>,
) -> Result<f64, String> {
    let (settings, sides, mut signal) = (
        &model.settings,
        DVec2::from(if model.may_lean { frame.box_size } else { model.torus }),
        0.0,
    );
    let species = |disk: usize| &settings.species[frame.types[disk] as usize];
    for (index, pair) in settings.pairs.iter().enumerate() {
        let mut graph = Graph::new(1.0);
        let terms = settings.pair_terms_for(index, &mut graph, &model.census.sizes)?;
        for other in (0..frame.len()).filter(|&k| k != disk && pair.acts(species(disk), species(k)))
        {
            let gap = DVec2::from(frame.positions[other]) - DVec2::from(frame.positions[disk]);
            let gap = gap - DVec2::new(frame.tilt, 1.0) * sides.y * (gap.y / sides.y).round();
            let gap = gap - DVec2::X * sides.x * (gap.x / sides.x).round();
            let seen = DVec2::from_angle(-frame.headings[disk]).rotate(gap);
            let r = seen.length();
            if r >= terms.cutoff {
                continue;
            }
            let turn = PI - (PI - frame.headings[other] + frame.headings[disk]).rem_euclid(TAU);
            let mut point =
                PairTerms::point([r, frame.diameter(disk).midpoint(frame.diameter(other))])
                    .with(Input::Ahead, seen.x)
                    .with(Input::Left, seen.y)
                    .with(Input::Turn, turn);
            point.time = time;
            let values = graph.evaluate(&point);
            signal += values.of(terms.signal);
            let keys = [
                (terms.source, terms.force),
                ("energy", terms.energy),
                ("signal", terms.signal),
                ("angular_velocity", terms.angular_velocity),
            ];
            all.extend(keys.into_iter().filter(|key| !key.1.is_zero()).map(|(key, term)| {
                Evaluation {
                    setting: format!("{}.{key}", terms.label),
                    value: values.of(term),
                    place: format!(", with disk {} at r = {}", frame.id(other), r as f32),
                }
            }));
        }
    }
    Ok(signal)
}

fn of_fields<R>(
    model: &Model<R>,
    frame: &Frame,
    disk: usize,
    (time, signal): (f64, f64),
    all: &mut Vec<Evaluation>,
) -> Result<(), String> {
    let settings = &model.settings;
    let species = &settings.species[frame.types[disk] as usize];
    let point = Point::at(time)
        .with(Input::X, frame.positions[disk][0].rem_euclid(frame.box_size[0].next_up()))
        .with(Input::Y, frame.positions[disk][1])
        .with(Input::UnwrappedX, frame.unwrapped(disk)[0])
        .with(Input::UnwrappedY, frame.unwrapped(disk)[1])
        .with(Input::Theta, frame.headings[disk])
        .with(Input::Radius, frame.diameter(disk) / 2.0)
        .with(Input::Signal, signal);
    for index in (0..settings.fields.len()).filter(|&index| settings.fields[index].acts(species)) {
        let mut graph = Graph::new(1.0);
        let variables = (frame.box_size.map(Term::number), graph.input(Input::Signal));
        let FieldTerms { label, terms } =
            settings.field_terms_for(index, &mut graph, variables, &model.census.sizes)?;
        let values = graph.evaluate(&point);
        let keys = FieldTerms::KEYS.into_iter().zip(terms).filter(|key| !key.1.is_zero());
        all.extend(keys.map(|(key, term)| Evaluation {
            setting: format!("{label}.{key}"),
            value: values.of(term),
            place: if graph.reads(term, Input::Signal) {
                format!(", with signal = {}", signal as f32)
            } else {
                String::new()
            },
        }));
    }
    Ok(())
}
