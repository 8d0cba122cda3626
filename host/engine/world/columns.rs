//! The passage of the disks' columns to and from the host.

use std::f64::consts::TAU;

use diskflip_kernels::random::philox;
use diskflip_kernels::world::{Column, Columns, Keeping, World, crossings};
use diskflip_kernels::{Position, Real, coarse};

use super::{Cache, Controls, Saved, State};
use crate::device::Machine;
use crate::{Frame, Kind, Result, Settings};

fn grid_steps<R: Real>() -> f64 {
    (1u64 << R::GRID_BITS) as f64
}

/// The nearest word to a number of periods, and the whole periods left over.
pub(in crate::engine) fn on_grid<R: Real>(periods: f64) -> (R::Word, i32) {
    let whole = periods.trunc();
    let steps = ((periods - whole) * grid_steps::<R>()).round() as i64;
    (R::from_steps(steps as u64), (whole as i32).wrapping_add((steps >> R::GRID_BITS) as i32))
}

pub(in crate::engine) fn placed<R: Real>(
    frame: &Frame,
    torus: [f64; 2],
    disk: usize,
) -> (Position<R>, [i32; 2]) {
    let [x, y] = [0, 1].map(|axis| on_grid::<R>(frame.positions[disk][axis] / torus[axis]));
    let [across, up] = frame.images[disk];
    ([x.0, y.0], [across.wrapping_add(x.1), up.wrapping_add(y.1)])
}

/// The key of the noise of a run that starts from a given state. With the seed alone, a run that
/// went on from another's end would replay that run's noise.
pub(in crate::engine) fn noise_key(seed: u64, frame: &Frame) -> u64 {
    let mut key = [seed as u32, (seed >> 32) as u32];
    for disk in 0..frame.len() {
        let ([x, y], [across, up]) = placed::<f32>(frame, frame.box_size, disk);
        let heading = on_grid::<f32>(frame.headings[disk] / TAU).0;
        let [a, b, ..] = philox([x, y, heading, across as u32 ^ (up as u32).rotate_left(16)], key);
        key = [a, b];
    }
    key[0] as u64 | (key[1] as u64) << 32
}

/// The row of each disk, in order of id. They must all differ.
fn rows_by_id(ids: &[u32]) -> Vec<u32> {
    let (least, most) =
        ids.iter().fold((u32::MAX, 0), |(least, most), &id| (id.min(least), id.max(most)));
    let span = (most - least) as usize + 1;
    if span > 8 * ids.len() {
        let mut rows: Vec<u32> = (0..ids.len() as u32).collect();
        rows.sort_unstable_by_key(|&row| ids[row as usize]);
        return rows;
    }
    let mut rows = vec![u32::MAX; span];
    (0..).zip(ids).for_each(|(row, &id)| rows[(id - least) as usize] = row);
    if span > ids.len() {
        rows.retain(|&row| row != u32::MAX);
    }
    rows
}

/// Gives a world the disks of a state: in id order and anchored where they are, or else as `cache` has them.
pub(in crate::engine) fn fill<R: Real>(
    machine: &Machine,
    world: &mut World<R>,
    state: &State,
    cache: Option<&Cache<'_>>,
) -> Result<()> {
    fn column<T>(places: &[u32], value: impl Fn(usize, usize) -> T) -> Vec<T> {
        places.iter().enumerate().map(|(row, &place)| value(row, place as usize)).collect()
    }
    let (torus, disks, frame) = (world.torus().sides, &mut world.disks, &state.frame);
    let (n, id) =
        (frame.len(), |place: usize| frame.ids.get(place).map_or(place as u32, |&id| id as u32));
    // Per row: the disk's place in the state.
    let mut places: Vec<u32> = (0..n as u32).collect();
    if let Some(cache) = cache {
        for Column { name, array, .. } in
            disks.all().filter(|column| column.keeping == Keeping::Cached)
        {
            cache.fill(machine, name, array, &[0, n])?;
        }
        let ids = machine.fetch(&disks.ids)?;
        let rows =
            if ids.len() == n && disks.anchors.len() == n { rows_by_id(&ids) } else { Vec::new() };
        if !rows
            .iter()
            .map(|&row| ids.get(row as usize).copied())
            .eq((0..n).map(|place| Some(id(place))))
        {
            return Err(Cache::damaged("ids"));
        }
        (0..).zip(rows).for_each(|(place, row)| places[row as usize] = place);
    } else {
        machine.store(&mut disks.ids, &column(&places, |_, place| id(place)))?;
        machine.store(
            &mut disks.anchors,
            &column(&places, |_, place| coarse::<R>(placed::<R>(frame, torus, place).0)),
        )?;
        disks.vertices.fit_zeros(machine, n)?;
    }
    machine.store(&mut disks.types, &column(&places, |_, place| frame.types[place] as u32))?;
    if !frame.diameters.is_empty() {
        machine.store(&mut disks.diameters, &column(&places, |_, place| frame.diameters[place]))?;
    }
    machine.store(
        &mut disks.headings,
        &column(&places, |_, place| on_grid::<R>(frame.headings[place] / TAU).0),
    )?;
    let anchors = machine.fetch(&disks.anchors)?;
    let images = |row: usize, place| {
        let (position, images) = placed::<R>(frame, torus, place);
        crossings(images, coarse::<R>(position), anchors[row])
    };
    machine.store(&mut disks.images, &column(&places, images))?;
    let mut positions = column(&places, |_, place| placed::<R>(frame, torus, place).0);
    machine.store(&mut disks.positions, &positions)?;
    machine.store(&mut disks.trial, &positions)?;
    // Between steps, all that is asked of these is whether they differ from the positions.
    for (position, &place) in positions.iter_mut().zip(&places) {
        if state.corrected.get(place as usize) == Some(&true) {
            position[0] = R::minus(position[0], R::from_steps(1));
        }
    }
    machine.store(&mut disks.uncorrected, &positions)?;
    for Column { name, array, .. } in disks.all() {
        let (bytes, size) = (state.saved.bytes(name), array.item_size());
        if !bytes.is_empty() {
            machine.store(
                array,
                &column(&places, |_, place| &bytes[place * size..][..size]).concat(),
            )?;
        }
    }
    Ok(())
}

/// Works out the radii from the diameters, which are dropped unless the disks have their `own`.
pub(in crate::engine) fn size<R: Real>(
    machine: &Machine,
    world: &mut World<R>,
    settings: &Settings,
    own: bool,
) -> Result<()> {
    let (population, Columns { types, diameters, radii, .. }) =
        (&world.population, &mut world.disks);
    let radius = |diameter: f64| R::of(diameter / population.unit / 2.0);
    if own {
        let all: Vec<R> = machine.fetch(diameters)?.iter().copied().map(radius).collect();
        return machine.store(radii, &all);
    }
    diameters.release(machine);
    if population.widest == 1.0 {
        return radii.fit(machine, 0);
    }
    let of_species: Vec<R> =
        settings.species.iter().map(|species| radius(species.diameter)).collect();
    machine.store(
        radii,
        &machine.fetch(types)?.iter().map(|&kind| of_species[kind as usize]).collect::<Vec<_>>(),
    )
}

/// Fills the column of controls. `scales` turn a force, a speed and a rate into each species' moves.
pub(in crate::engine) fn steer<R: Real>(
    machine: &Machine,
    world: &mut World<R>,
    controls: &Controls,
    scales: &[[f64; 3]],
) -> Result<()> {
    let (Controls { force, speed, angular_velocity }, disks) = (controls, &mut world.disks);
    if controls.is_empty() {
        return disks.controls.fit(machine, 0);
    }
    let (types, mut column) = (machine.fetch(&disks.types)?, vec![[R::ZERO; 4]; disks.ids.len()]);
    for (place, row) in rows_by_id(&machine.fetch(&disks.ids)?).into_iter().enumerate() {
        let [by_force, by_speed, by_rate] = scales[types[row as usize] as usize];
        let [x, y] = force.get(place).copied().unwrap_or_default();
        let [speed, rate] =
            [speed, angular_velocity].map(|list| list.get(place).map_or(0.0, |x| *x));
        column[row as usize] =
            [x * by_force, y * by_force, speed * by_speed, rate * by_rate].map(R::of);
    }
    machine.store(&mut disks.controls, &column)
}

/// Reads the disks in order of id.
pub(in crate::engine) struct Disks<'a, R: Real> {
    machine: &'a Machine,
    world: &'a World<R>,
    pub rows: Vec<u32>,
}

impl<'a, R: Real> Disks<'a, R> {
    pub fn of(machine: &'a Machine, world: &'a World<R>) -> Result<Self> {
        Ok(Self { machine, world, rows: rows_by_id(&machine.fetch(&world.disks.ids)?) })
    }

    /// From a value for each row.
    pub fn list<T: Send>(&self, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let rows = &self.rows;
        self.machine.device.tabulate(rows.len(), 2, |place| value(rows[place] as usize))
    }

    /// At step 0, and with its positions as in a [`State`].
    pub fn frame(&self, settings: &Settings, sides: [f64; 2], with_ids: bool) -> Result<Frame> {
        let (machine, disks, torus) = (self.machine, &self.world.disks, self.world.torus());
        let (positions, headings) =
            (&*machine.fetch(&disks.positions)?, &*machine.fetch(&disks.headings)?);
        let (types, images) = (&*machine.fetch(&disks.types)?, &*machine.fetch(&disks.images)?);
        let (anchors, diameters) =
            (&*machine.fetch(&disks.anchors)?, &*machine.fetch(&disks.diameters)?);
        let ids = &*machine.fetch(&disks.ids)?;
        let periods = |word| R::to_steps(word) as i64 as f64 / grid_steps::<R>();
        Ok(Frame {
            box_size: sides,
            tilt: torus.tilt,
            periodic: settings.system.periodic,
            walls: settings.walls.clone(),
            kinds: settings
                .species
                .iter()
                .map(|species| Kind::new(&species.name, species.diameter))
                .collect(),
            ids: if with_ids { self.list(|row| ids[row] as i64) } else { Vec::new() },
            diameters: if diameters.is_empty() {
                Vec::new()
            } else {
                self.list(|row| diameters[row])
            },
            types: self.list(|row| types[row] as u16),
            positions: self.list(|row| {
                let [x, y] = positions[row];
                // A pinned disk on a closed side may have been rounded past it.
                [
                    (periods(x) * torus.sides[0]).min(sides[0]),
                    (periods(y) * torus.sides[1]).min(sides[1]),
                ]
            }),
            images: self
                .list(|row| crossings(images[row], anchors[row], coarse::<R>(positions[row]))),
            // From minus half a turn, without a branch that would be taken at random.
            headings: self.list(|row| {
                let steps = R::to_steps(headings[row]) << (64 - R::GRID_BITS);
                (steps as i64 >> (64 - R::GRID_BITS)) as f64 / grid_steps::<R>() * TAU
            }),
            ..Frame::default()
        })
    }

    pub fn saved(&self) -> Result<Saved> {
        let mut saved = Saved::default();
        for (name, _, array) in self
            .world
            .disks
            .each()
            .filter(|column| column.1 == Keeping::Saved && !column.2.is_empty())
        {
            let (bytes, size) = (self.machine.fetch_as::<u8>(array)?, array.item_size());
            let mut by_id = Vec::with_capacity(bytes.len());
            self.rows
                .iter()
                .for_each(|&row| by_id.extend_from_slice(&bytes[row as usize * size..][..size]));
            saved.0.insert(name, by_id);
        }
        Ok(saved)
    }

    /// Whether the last step corrected each disk.
    pub fn corrected(&self) -> Result<Vec<bool>> {
        let before = self.machine.fetch(&self.world.disks.uncorrected)?;
        let after = self.machine.fetch(&self.world.disks.positions)?;
        Ok(self.list(|row| before[row] != after[row]))
    }
}
