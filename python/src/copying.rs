//! A simulation as bytes, and as a copy.

use std::io::{self, Write};

use diskflip::{Resources, Result, Simulation};

/// A list that fails in order if it has no room to grow.
struct Growing(Vec<u8>);

impl Write for Growing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.spare_capacity_mut().len() < bytes.len() {
            diskflip::check_room(2 * (self.0.len() + bytes.len())).map_err(io::Error::other)?;
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn checkpoint_of(simulation: &Simulation) -> Result<Vec<u8>> {
    let mut bytes = Growing(Vec::new());
    simulation.save(&mut bytes).map(|()| bytes.0)
}

pub fn load(checkpoint: &[u8], resources: &Resources) -> Result<Simulation> {
    // The library cannot know how much a reader holds.
    diskflip::check_room(checkpoint.len())?;
    Simulation::load_with_resources(checkpoint, resources)
}

/// One that goes on bit for bit, on threads of its own.
pub fn copy_of(simulation: &Simulation, resources: &Resources) -> Result<Simulation> {
    let mut copy = load(&checkpoint_of(simulation)?, resources)?;
    // The original has given them.
    copy.take_notices();
    Ok(copy)
}
