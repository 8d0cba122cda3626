//! Adding, removing, moving and resizing disks in place, with only local repair.

use std::f64::consts::{FRAC_PI_4, TAU};

use diskflip_kernels::world::Column;
use diskflip_kernels::{Real, coarse};

use super::world::{self, Census, Disks, Edit, leaned, on_grid, placed};
use super::{Arrival, Engine};
use crate::{Error, Result};

/// An edit that fills more of the free area is left to the checks of a new start.
const DENSEST: f64 = 0.9;

impl<R: Real> Engine<R> {
    /// Returns false if the edit needs a new engine. Nothing is changed then, or after an error.
    pub(super) fn edit(&mut self, edit: &Edit) -> Result<bool> {
        self.may_lack_vertices = true;
        let rows =
            self.rows_of(if edit.removed.is_empty() { &edit.changed } else { &edit.removed })?;
        if !rows.is_empty() || !edit.disks.is_empty() {
            let types = self.machine.fetch(&self.stages.scene.world.disks.types)?;
            let kinds = rows
                .iter()
                .map(|&row| types[row] as usize)
                .chain(edit.disks.types.iter().map(|&kind| kind as usize));
            // Pinned disks are binned with the walls, and may share no centre.
            if kinds.into_iter().any(|kind| self.model.settings.species[kind].pinned) {
                return Ok(false);
            }
            let (before, controls, census) =
                (self.back_up()?, self.controls.clone(), self.model.census.clone());
            let outcome = self.change_disks(edit, &rows);
            if !matches!(outcome, Ok(true)) {
                self.roll_back(&before)?;
                self.controls = controls;
                self.put_on(self.outfit(None, census, &before.plan)?)?;
                self.stages.scene.resume(before.plan, before.anchoring);
                return outcome;
            }
        }
        if !edit.headings.is_empty() {
            let mut headings = vec![R::Word::default(); edit.headings.len()];
            for (row, heading) in Disks::of(&self.machine, &self.stages.scene.world)?
                .rows
                .into_iter()
                .zip(&edit.headings)
            {
                headings[row as usize] = on_grid::<R>(heading / TAU).0;
            }
            self.machine.store(&mut self.stages.scene.world.disks.headings, &headings)?;
        }
        Ok(true)
    }

    /// The ids must be ascending.
    fn rows_of(&self, wanted: &[u32]) -> Result<Vec<usize>> {
        let (Some(&least), Some(&most)) = (wanted.first(), wanted.last()) else {
            return Ok(Vec::new());
        };
        let mut rows = vec![None; wanted.len()];
        for (row, id) in self.machine.fetch(&self.stages.scene.world.disks.ids)?.iter().enumerate()
        {
            if id.wrapping_sub(least) <= most - least
                && let Ok(place) = wanted.binary_search(id)
            {
                rows[place] = Some(row);
            }
        }
        let found = rows.into_iter().zip(wanted);
        found
            .map(|(row, id)| {
                row.ok_or_else(|| Error::Input(format!("there is no disk with the id {id}")))
            })
            .collect()
    }

    fn change_disks(&mut self, edit: &Edit, rows: &[usize]) -> Result<bool> {
        let (first_new, area) = (self.progress.next_id, self.model.census.area);
        if edit.removed.is_empty() { self.place(edit, rows) } else { self.remove(edit, rows) }?;
        let (machine, disks) = (&self.machine, &self.stages.scene.world.disks);
        let census = Census::new(
            &self.model.settings,
            &machine.fetch(&disks.types)?,
            &machine.fetch(&disks.diameters)?,
        );
        let outfit = self.outfit(None, census, self.stages.scene.plan())?;
        let (old, new, sides) = (&self.model, &outfit.model, self.box_size());
        let is_crowded = new.census.area > area && new.census.area > DENSEST * new.free_area(sides);
        let is_wide = FRAC_PI_4 * new.census.widest() > sides[0].min(sides[1]) / 4.0
            || new.settings.has_formulas()
            || new.may_lean;
        if new.torus != old.torus || is_crowded || (is_wide && new.census.sizes != old.census.sizes)
        {
            return Ok(false);
        }
        if new.unit() != old.unit() {
            self.stages.correction.projection.drop_loads(&self.machine)?;
        }
        let is_replanned = self.put_on(outfit)?;
        let (machine, scene) = (&self.machine, &mut self.stages.scene);
        world::size(
            machine,
            &mut scene.world,
            &self.model.settings,
            self.model.census.has_own_sizes,
        )?;
        if !edit.removed.is_empty() {
            return if is_replanned || scene.uses_the_mesh() { self.relist() } else { Ok(()) }
                .and(Ok(true));
        } else if is_replanned {
            return self.relax(Arrival::Frame, None).and(Ok(true));
        }
        scene.take_in(machine)?;
        let ids = machine.fetch(&scene.world.disks.ids)?;
        let suspects: Vec<u8> = match edit.changed[..] {
            [] => ids.iter().map(|&id| (id >= first_new) as u8).collect(),
            _ => ids
                .iter()
                .map(|id| (*id >= first_new || edit.changed.binary_search(id).is_ok()) as u8)
                .collect(),
        };
        self.relax(Arrival::Frame, Some(&suspects)).and(Ok(true))
    }

    /// The other rows keep their order.
    fn remove(&mut self, edit: &Edit, rows: &[usize]) -> Result<()> {
        let (machine, scene) = (&self.machine, &mut self.stages.scene);
        if !self.controls.is_empty() {
            let ids = machine.fetch(&scene.world.disks.ids)?;
            self.controls.keep(
                &Disks::of(machine, &scene.world)?
                    .list(|row| edit.removed.binary_search(&ids[row]).is_err()),
            );
        }
        let (mut gaps, mut order, mut from) =
            (rows.to_vec(), Vec::with_capacity(scene.world.len()), 0);
        gaps.sort_unstable();
        self.progress.has_edits = true;
        for gap in gaps.into_iter().chain([scene.world.len()]) {
            order.extend(from..gap as u32);
            from = gap as u32 + 1;
        }
        scene.keep_rows(machine, &order)
    }

    /// Writes the changed disks to their `rows`, and the new ones to the end, each at its anchor.
    fn place(&mut self, edit: &Edit, rows: &[usize]) -> Result<()> {
        let (machine, world, species) =
            (&self.machine, &mut self.stages.scene.world, &self.model.settings.species);
        let (torus, before, columns) = (world.torus().sides, world.len(), &mut world.disks);
        let (disks, len) =
            (leaned(edit.disks.clone(), -edit.disks.tilt), before + edit.disks.len() - rows.len());
        let is_own = |(&kind, &diameter): (&u16, &f64)| diameter != species[kind as usize].diameter;
        if columns.diameters.is_empty() && disks.types.iter().zip(&disks.diameters).any(is_own) {
            let all: Vec<f64> = machine
                .fetch(&columns.types)?
                .iter()
                .map(|&kind| species[kind as usize].diameter)
                .collect();
            machine.store(&mut columns.diameters, &all)?;
        }
        for Column { array, .. } in columns.all().filter(|column| !column.array.is_empty()) {
            array.extend(machine, len)?;
        }
        self.controls.extend(len);
        let all: Vec<usize> = rows.iter().copied().chain(before..len).collect();
        let (each, new) = (
            || all.iter().copied().enumerate(),
            || all.iter().copied().enumerate().skip(rows.len()),
        );
        let at = |disk: usize| placed::<R>(&disks, torus, disk);
        machine.update(&mut columns.ids, new().map(|(_, row)| (row, self.progress.take_id())))?;
        machine.update(
            &mut columns.types,
            each().map(|(disk, row)| (row, disks.types[disk] as u32)),
        )?;
        machine.update(&mut columns.positions, each().map(|(disk, row)| (row, at(disk).0)))?;
        machine.update(
            &mut columns.anchors,
            each().map(|(disk, row)| (row, coarse::<R>(at(disk).0))),
        )?;
        machine.update(&mut columns.images, each().map(|(disk, row)| (row, at(disk).1)))?;
        machine.update(
            &mut columns.headings,
            each().map(|(disk, row)| (row, on_grid::<R>(disks.headings[disk] / TAU).0)),
        )?;
        machine.update(
            &mut columns.origins,
            new().map(|(disk, row)| (row, edit.disks.unwrapped(disk))),
        )?;
        // Flips can follow a move of less than the skin. Any other needs a new vertex.
        let far = |&(_, jump): &(&usize, &[f64; 2])| {
            jump[0].abs().max(jump[1].abs()) > self.model.unit() / 2.0
        };
        let leaving: Vec<_> =
            rows.iter().zip(&edit.jumps).filter(far).map(|(&row, _)| (row, 0)).collect();
        machine.update(&mut columns.vertices, leaving.into_iter())?;
        if !columns.diameters.is_empty() {
            machine.update(
                &mut columns.diameters,
                each().map(|(disk, row)| (row, disks.diameters[disk])),
            )?;
        }
        if !columns.travel.is_empty() {
            let travel = machine.fetch(&columns.travel)?;
            let end = |(disk, row): (usize, usize)| match edit.jumps.get(disk) {
                Some([x, y]) => (row, [travel[row][0] + x, travel[row][1] + y]),
                None => (row, edit.disks.unwrapped(disk)),
            };
            let ends: Vec<_> = each().map(end).collect();
            machine.update(&mut columns.travel, ends.into_iter())?;
        }
        Ok(())
    }
}
