//! The library reads a stored folder as it lies, with no resume.

use diskflip::{Frame, Simulation, Trajectory};

use crate::files::{self, State};
use crate::{assert_near, check_each_run};

#[test]
fn a_stored_checkpoint_loads_and_survives_being_saved_again() {
    check_each_run(|fixture, _| {
        let stored = files::bytes(&fixture.saved().join("checkpoint"));
        let (simulation, mut bytes) = (Simulation::load(&stored[..]).unwrap(), Vec::new());
        let frame = simulation.frame().unwrap();
        assert_is_state(&frame, &State::read(&fixture.reached()), 1e-12);
        assert_eq!(frame.walls, files::settings(&fixture.saved()).walls);
        simulation.save(&mut bytes).unwrap();
        let again = Simulation::load(&bytes[..]).unwrap();
        assert_eq!(again.frame().unwrap(), frame);
        assert_eq!(again.settings().to_toml(), simulation.settings().to_toml());
    });
}

#[test]
fn a_stored_folder_gives_every_frame() {
    check_each_run(|fixture, _| {
        let saved = fixture.saved();
        let frames: Vec<_> = Trajectory::open(&saved).unwrap().map(Result::unwrap).collect();
        if saved.join("trajectory.gsd").exists() {
            let steps: Vec<_> = frames.iter().map(|frame| frame.step.to_string()).collect();
            assert_eq!(steps, files::Trajectory::read(&saved).steps());
        }
        if saved.join("final.xyz").exists() {
            // A trajectory has single precision.
            assert_is_state(frames.last().unwrap(), &State::read(&saved), 1e-5);
        }
    });
}

fn assert_is_state(frame: &Frame, state: &State, tolerance: f64) {
    assert_eq!((frame.step, frame.time, frame.len()), (state.step, state.time, state.disks.len()));
    assert_near("the box", state.sides.distance(frame.box_size.into()), 0.0, tolerance);
    assert_near("the lean", frame.tilt * frame.box_size[1], state.lean, tolerance);
    for (id, disk) in state.disks.iter().enumerate() {
        assert_eq!(frame.kinds[frame.types[id] as usize].name, disk.species);
        let offset = state.unwrapped(id).distance(frame.unwrapped(id).into());
        let turn = files::angle_between(frame.headings[id], disk.heading);
        assert_near("an offset", offset, 0.0, tolerance);
        assert_near("a turn", turn, 0.0, tolerance);
        assert_near("a diameter", frame.diameter(id), 2.0 * disk.radius, tolerance);
    }
}
