//! Format 2: named sections, each with its length.
//!
//! Those of the state keep their names and meanings for ever. Those under `cache/` are the
//! engine's, and are used only by a release with the same layout.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use bytemuck::{Pod, cast_slice};
use serde::{Deserialize, Serialize};

use super::{Checkpoint, Course, damaged, tables, take, take_value};
use crate::engine::{Cache, Controls, Progress, Saved, State, Totals};
use crate::{Error, Frame, Result, Settings, Simulation};

const CACHE: &str = "cache/";
const END: &str = "end";

/// The section `header`.
#[derive(Serialize, Deserialize)]
struct Header {
    /// Of the program that wrote it.
    version: String,
    #[serde(rename = "box")]
    box_size: [f64; 2],
    tilt: f64,
    progress: Progress,
    observed: Totals,
    /// How many changes of the section `plan` are made.
    changes_made: usize,
    steered: bool,
}

pub(super) fn write(
    simulation: &Simulation,
    run: Option<&[u8]>,
    to: &mut dyn Write,
) -> io::Result<()> {
    let mut section = |name: &str, bytes: &[u8]| {
        to.write_all(&[name.len() as u8])?;
        to.write_all(name.as_bytes())?;
        to.write_all(&(bytes.len() as u64).to_le_bytes())?;
        to.write_all(bytes)
    };
    let engine = &simulation.engine;
    let State { frame, saved, corrected, controls, progress } =
        engine.state().map_err(io::Error::other)?;
    let header = Header {
        version: env!("CARGO_PKG_VERSION").into(),
        box_size: frame.box_size,
        tilt: frame.tilt,
        progress,
        observed: simulation.observed.clone(),
        changes_made: simulation.course.made,
        steered: simulation.course.steered,
    };
    section("header", &serde_json::to_vec(&header)?)?;
    section("settings", engine.settings().to_toml().as_bytes())?;
    tables::sections(engine.settings()).try_for_each(|(name, rows)| section(&name, rows))?;
    section("plan", simulation.plan().to_toml().as_bytes())?;
    run.map_or(Ok(()), |run| section("run", run))?;
    section("positions", cast_slice(&frame.positions))?;
    section("images", cast_slice(&frame.images))?;
    section("headings", cast_slice(&frame.headings))?;
    section("species", cast_slice(&frame.types))?;
    section("diameters", cast_slice(&frame.diameters))?;
    if !frame.ids.is_empty() {
        section("ids", cast_slice(&frame.ids))?;
    }
    Saved::columns().into_iter().try_for_each(|(name, _)| section(name, saved.bytes(name)))?;
    drop((frame, saved));
    section("corrected", cast_slice(&corrected))?;
    section("controls/force", cast_slice(&controls.force))?;
    section("controls/speed", cast_slice(&controls.speed))?;
    section("controls/angular_velocity", cast_slice(&controls.angular_velocity))?;

    for (name, bytes) in &engine.cache().map_err(io::Error::other)?.0 {
        section(&format!("{CACHE}{name}"), bytes)?;
    }
    section(END, &[])
}

fn from_a_newer_version(version: &str, holds: &str) -> Error {
    Error::Input(format!(
        "the checkpoint comes from a newer version of diskflip ({}), and holds {holds}, which this one cannot run",
        version.escape_debug()
    ))
}

/// The sections that have not been used yet.
struct Sections<'a>(BTreeMap<&'a str, &'a [u8]>);

impl<'a> Sections<'a> {
    fn split(mut bytes: &'a [u8]) -> Result<Self> {
        let mut sections = BTreeMap::new();
        loop {
            let len = take_value::<u8>(&mut bytes)?;
            let name = str::from_utf8(take(&mut bytes, len as usize)?).map_err(damaged)?;
            let len = usize::try_from(take_value::<u64>(&mut bytes)?).map_err(damaged)?;
            let contents = take(&mut bytes, len)?;
            if name == END {
                return if bytes.is_empty() {
                    Ok(Self(sections))
                } else {
                    Err(damaged("bytes follow its end"))
                };
            } else if sections.insert(name, contents).is_some() {
                return Err(damaged(format!("it has the section {name:?} twice")));
            }
        }
    }

    fn bytes(&mut self, name: &str) -> Result<&'a [u8]> {
        self.0.remove(name).ok_or_else(|| damaged(format!("it has no section {name:?}")))
    }

    fn list<T: Pod>(&mut self, name: &str) -> Result<Vec<T>> {
        let bytes = self.bytes(name)?;
        if !bytes.len().is_multiple_of(size_of::<T>()) {
            return Err(damaged(format!("its section {name:?} ends within an entry")));
        }
        Ok(bytemuck::pod_collect_to_vec(bytes))
    }

    /// Every release reads the settings of those before it, but may lack keys of those after.
    fn settings(&mut self, name: &str, version: &str) -> Result<Settings> {
        let text = str::from_utf8(self.bytes(name)?).map_err(damaged)?;
        Settings::from_toml(text).map_err(|error| match version {
            env!("CARGO_PKG_VERSION") => damaged(format!("its {name}, {error}")),
            _ => from_a_newer_version(version, &format!("settings ({error})")),
        })
    }

    /// Takes all that is left, which must be the cache.
    fn into_cache(self, version: &str) -> Result<Cache<'a>> {
        let mut cache = Cache::default();
        for (name, bytes) in self.0 {
            let Some(name) = name.strip_prefix(CACHE) else {
                return Err(from_a_newer_version(version, &format!("{name:?}")));
            };
            cache.0.insert(name, Cow::Borrowed(bytes));
        }
        Ok(cache)
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Checkpoint<'_>> {
    let mut sections = Sections::split(bytes)?;
    let Header { version, box_size, tilt, progress, observed, changes_made, steered } =
        serde_json::from_slice(sections.bytes("header")?).map_err(damaged)?;
    let mut settings = sections.settings("settings", &version)?;
    tables::restore(&mut settings, |name| {
        sections.0.contains_key(name).then(|| sections.list(name))
    })?;
    let course = Course { plan: sections.settings("plan", &version)?, made: changes_made, steered };
    let frame = Frame {
        box_size,
        tilt,
        diameters: sections.list("diameters")?,
        positions: sections.list("positions")?,
        images: sections.list("images")?,
        headings: sections.list("headings")?,
        types: sections.list("species")?,
        ids: if sections.0.contains_key("ids") { sections.list("ids")? } else { Vec::new() },
        ..Frame::default()
    };
    let controls = Controls {
        force: sections.list("controls/force")?,
        speed: sections.list("controls/speed")?,
        angular_velocity: sections.list("controls/angular_velocity")?,
    };
    let corrected = sections.bytes("corrected")?.iter().map(|&flag| flag != 0).collect();
    let stored = |(name, _)| Some((name, sections.0.remove(name)?.to_vec()));
    let saved = Saved(Saved::columns().into_iter().filter_map(stored).collect());
    Ok(Checkpoint {
        settings,
        course,
        run: sections.0.remove("run"),
        state: State { frame, saved, corrected, controls, progress },
        observed,
        cache: Some(sections.into_cache(&version)?),
    })
}
