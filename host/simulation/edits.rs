//! Changing the disks between steps.

use std::borrow::Cow;

use super::{Edition, Simulation};
use crate::engine::{Arrival, Edit, State};
use crate::limits::{MAX_IDS, Task};
use crate::start::{self, Start};
use crate::{Error, Frame, Result};

impl Simulation {
    /// The disks' ids, ascending. Every list of disks is in this order.
    ///
    /// # Errors
    /// If the device fails.
    pub fn ids(&self) -> Result<Vec<i64>> {
        Ok(self.engine.ids()?.into_iter().map(i64::from).collect())
    }

    /// Adds the disks of a frame, and returns their ids, which no disk of the run has had before.
    ///
    /// Only the positions are required, and the types if there are several species. The frame's box and
    /// ids are not read. Missing headings and diameters are drawn as a start's are. A new disk has no
    /// controls, and its displacement is measured from where it is put. Overlaps are relaxed, with a
    /// [notice](Self::take_notices).
    ///
    /// ```
    /// use diskflip::{Frame, Settings, Simulation};
    ///
    /// let mut settings = Settings::preset("hard-disks")?;
    /// settings.system.n = Some(100);
    /// let mut simulation = Simulation::new(&settings)?;
    /// simulation.remove(&[3, 99])?;
    /// let mut disks = Frame::default();
    /// disks.positions = vec![[2.0, 5.0]];
    /// assert_eq!(simulation.add(&disks)?, [100]);
    /// assert_eq!(simulation.ids()?[..4], [0, 1, 2, 4]);
    /// # Ok::<(), diskflip::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a list has the wrong length, a number is not finite, a species is unknown or cannot have the
    /// diameter, a disk is in a wall, or there is no room. Nothing is changed then.
    pub fn add(&mut self, disks: &Frame) -> Result<Vec<i64>> {
        let first = self.engine.progress().next_id;
        if disks.is_empty()
            && disks.types.is_empty()
            && disks.headings.is_empty()
            && disks.diameters.is_empty()
        {
            return Ok(Vec::new());
        } else if disks.len() > (MAX_IDS - first) as usize {
            return Err(Error::Input(format!(
                "a run can give out only {MAX_IDS} ids; start a new one from this one's state"
            )));
        }
        crate::limits::check_memory(self.disks() + disks.len()).map_err(Error::Input)?;
        let shape = (self.engine.box_size(), self.engine.tilt());
        let Start { frame, notes, .. } = start::admit(self.settings(), disks, shape, first)?;
        self.edit(&Edit { disks: frame, ..Edit::default() }, notes)?;
        Ok((first as i64..).take(disks.len()).collect())
    }

    /// Removes the disks with these ids. The others keep their ids, controls, noise and displacements.
    ///
    /// # Errors
    /// If no disk has one of the ids, one is given twice, or no disk would be left. Nothing is changed then.
    pub fn remove(&mut self, ids: &[i64]) -> Result<()> {
        let known = |&id: &i64| {
            u32::try_from(id)
                .map_err(|_| Error::Input(format!("there is no disk with the id {id}")))
        };
        let mut removed = ids.iter().map(known).collect::<Result<Vec<_>>>()?;
        removed.sort_unstable();
        if let Some([id, _]) = removed.array_windows().find(|[a, b]| a == b) {
            return Err(Error::Input(format!("the id {id} is given twice")));
        } else if removed.len() >= self.disks() && removed == self.engine.ids()? {
            return Err(Error::Input(
                "that would remove every disk, but a run needs at least one".into(),
            ));
        }
        if removed.is_empty() {
            Ok(())
        } else {
            self.edit(&Edit { removed, ..Edit::default() }, Vec::new())
        }
    }

    /// Replaces the state, which is read as by [`from_frame`](Self::from_frame). The step, the time
    /// and the noise go on, whatever the frame says of them.
    ///
    /// With the same number of disks, they keep their ids, and in the same box only what differs is
    /// repaired. With another number they are new disks, with ids from 0 and no controls:
    /// [`add`](Self::add) and [`remove`](Self::remove) keep those. The MSD starts again if the number or
    /// the box changes, or the frame has no `images`.
    ///
    /// # Errors
    /// As for `from_frame`. Nothing is changed then.
    pub fn set_frame(&mut self, frame: &Frame) -> Result<()> {
        Task::Build.check_room(frame.len())?;
        let (now, settings) = (self.frame()?, self.settings());
        let mut frame = Cow::Borrowed(frame);
        if frame.box_size == [0.0; 2] {
            (frame.to_mut().box_size, frame.to_mut().tilt) = (now.box_size, now.tilt);
        }
        let is_alike =
            frame.len() == now.len() && (frame.box_size, frame.tilt) == (now.box_size, now.tilt);
        let Start { frame: new, mut notes, .. } =
            start::adopt(settings, &frame, is_alike && frame.positions == now.positions)?;
        if is_alike {
            self.edit(&difference(&now, new), notes)?;
            // The old origins would make the MSD jump by whole boxes.
            return if frame.images.is_empty() { self.engine.restart_msd() } else { Ok(()) };
        }
        let mut rest = State {
            controls: self.controls().clone(),
            progress: self.engine.progress().clone(),
            ..State::default()
        };
        let ids = if new.len() == now.len() { now.ids } else { Vec::new() };
        if new.len() != self.disks() {
            (rest.progress.next_id, rest.progress.has_edits) = (0, false);
            if !std::mem::take(&mut rest.controls).is_empty() {
                notes.push("the controls were dropped, because the number of disks changed".into());
            }
        }
        self.replace_engine(self.next_engine(
            settings,
            (Frame { ids, ..new }, notes),
            rest,
            Arrival::Frame,
        )?);
        (self.course.steered, self.edition) = (true, Edition::new());
        Ok(())
    }

    fn edit(&mut self, edit: &Edit, notes: Vec<String>) -> Result<()> {
        let earlier = self.engine.notices().len();
        if !self.engine.edit(edit)? {
            let mut state = self.engine.state()?;
            state.apply(edit);
            self.replace_engine(self.engine_with(self.settings(), state, Arrival::Frame)?);
        }
        self.engine.notices().splice(earlier..earlier, notes);
        (self.course.steered, self.edition) = (true, Edition::new());
        Ok(())
    }
}

/// What turns the disks of one frame into those of another.
fn difference(old: &Frame, new: Frame) -> Edit {
    let facts = |frame: &Frame, disk: usize| {
        (frame.positions[disk], frame.images[disk], frame.types[disk], frame.diameter(disk))
    };
    let places: Vec<usize> =
        (0..old.len()).filter(|&disk| facts(old, disk) != facts(&new, disk)).collect();
    let (each, jump) = (
        || places.iter().copied(),
        |disk| [0, 1].map(|axis| new.unwrapped(disk)[axis] - old.unwrapped(disk)[axis]),
    );
    Edit {
        removed: Vec::new(),
        changed: each().map(|disk| old.id(disk) as u32).collect(),
        jumps: each().map(jump).collect(),
        disks: Frame {
            box_size: new.box_size,
            tilt: new.tilt,
            positions: each().map(|disk| new.positions[disk]).collect(),
            images: each().map(|disk| new.images[disk]).collect(),
            types: each().map(|disk| new.types[disk]).collect(),
            headings: each().map(|disk| new.headings[disk]).collect(),
            diameters: each().map(|disk| new.diameter(disk)).collect(),
            ..Frame::default()
        },
        headings: if new.headings == old.headings { Vec::new() } else { new.headings },
    }
}
