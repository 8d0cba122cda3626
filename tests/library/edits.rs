//! Disks that come and go, and copies of a run.

use std::collections::BTreeSet;

use diskflip::{Controls, Frame, Recorder, Settings, Simulation, Trajectory};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{after, assert_refused, deepest_overlap, load, mixture, saved, separation, with};

fn passive(changes: &str) -> Settings {
    with(&Settings::preset("hard-disks").unwrap(), changes)
}

fn at(positions: &[[f64; 2]], kind: u16) -> Frame {
    let mut frame = Frame::default();
    (frame.positions, frame.types) = (positions.to_vec(), vec![kind; positions.len()]);
    frame
}

fn place_of(frame: &Frame, id: i64) -> Option<usize> {
    if frame.ids.is_empty() { Some(id as usize) } else { frame.ids.binary_search(&id).ok() }
}

#[test]
fn distant_disks_go_on_with_the_same_bits() {
    for changes in
        ["", "solver.neighbors=delaunay", "species.A.polydispersity=0.1 solver.precision=double"]
    {
        let mut unedited = after(&passive(&format!("system.n=3000 {changes}")), 300);
        let (start, mut edited) = (unedited.frame().unwrap(), unedited.copy().unwrap());
        let mut moved = start.clone();
        moved.positions[7][0] += 0.3;
        edited.set_frame(&moved).unwrap();
        edited.remove(&[7]).unwrap();
        assert_eq!(
            edited.add(&at(&[start.positions[7], moved.positions[7]], 0)).unwrap(),
            [3000, 3001]
        );
        let [old, new] =
            [&mut unedited, &mut edited].map(|run| run.advance(100).and(run.frame()).unwrap());
        let differs = |&disk: &usize| {
            place_of(&new, disk as i64).is_none_or(|now| new.positions[now] != old.positions[disk])
        };
        let ranges: Vec<f64> =
            (0..3000).filter(differs).map(|disk| separation(&start, 7, disk).length()).collect();
        assert!(
            ranges.len() > 3 && ranges.iter().all(|&range| range < 12.0),
            "{changes}: {ranges:?}"
        );
    }
}

#[test]
fn each_disk_keeps_its_origin_and_its_controls() {
    // A pinned disk takes the long way, by a new engine.
    for pinned in [false, true] {
        let settings = with(
            &Settings::default(),
            &format!(
                "dt=0.01 system.box=[40,40] species=[{{name='A'}},{{name='B',pinned={pinned}}}]"
            ),
        );
        let mut simulation =
            Simulation::from_frame(&settings, &at(&[[5.0, 5.0], [5.0, 15.0], [5.0, 25.0]], 0))
                .unwrap();
        let mut controls = Controls::default();
        controls.force = vec![[1.0, 0.0], [2.0, 0.0], [3.0, 0.0]];
        simulation.control(&controls).unwrap();
        simulation.advance(100).unwrap();
        assert_eq!(simulation.add(&at(&[[30.0, 35.0], [20.0, 35.0]], 1)).unwrap(), [3, 4]);
        simulation.remove(&[1, 3]).unwrap();
        simulation.advance(100).unwrap();
        assert_eq!(simulation.ids().unwrap(), [0, 2, 4]);
        assert_eq!(simulation.controls().force, [[1.0, 0.0], [3.0, 0.0], [0.0, 0.0]]);
        assert!((simulation.observe().unwrap().msd - (4.0 + 36.0) / 3.0).abs() < 1e-4);
        assert_eq!(simulation.add(&at(&[[30.0, 35.0]], 0)).unwrap(), [5]);
    }
}

#[test]
fn a_refused_edit_changes_nothing() {
    for neighbors in ["verlet", "delaunay"] {
        let settings = passive(&format!(
            "system.n=60 system.packing_fraction=0.8 system.periodic=[true,false] solver.neighbors={neighbors}"
        ));
        let mut simulation = after(&settings, 50);
        let (before, mut twin) = (saved(&simulation), simulation.copy().unwrap());
        let crowd = |disks: u32| {
            at(&(0..disks).map(|k| [0.3 * k as f64, 2.0 + 0.1 * k as f64]).collect::<Vec<_>>(), 0)
        };
        let mut large = at(&[[3.0, 3.0]], 0);
        large.diameters = vec![2.0];
        assert_refused(simulation.remove(&[3, 60]), "no disk with the id 60");
        assert_refused(simulation.remove(&[-1]), "no disk with the id -1");
        assert_refused(simulation.remove(&[3, 3]), "twice");
        assert_refused(simulation.remove(&(0..60).collect::<Vec<_>>()), "every disk");
        assert_refused(simulation.add(&at(&[[3.0, f64::NAN]], 0)), "NaN");
        assert_refused(simulation.add(&at(&[[3.0, 3.0]], 1)), "type 1");
        assert_refused(simulation.add(&at(&[[3.0, -1.0]], 0)), "wrong side");
        assert_refused(simulation.add(&large), "cannot have");
        assert_refused(simulation.add(&crowd(7)), "jam");
        assert_refused(simulation.add(&crowd(20)), "packing fraction");
        assert!(saved(&simulation) == before && simulation.take_notices().len() < 2);
        let [frame, expected] =
            [&mut simulation, &mut twin].map(|run| run.advance(200).and(run.frame()).unwrap());
        assert_eq!(frame, expected);
    }
}

#[test]
fn a_copy_has_the_same_noise_unless_it_is_given_a_seed() {
    let mut original = after(&mixture(), 20);
    let copies = [None, Some(5), Some(5), Some(6)]
        .map(|seed| seed.map_or_else(|| original.copy(), |seed| original.copy_with_seed(seed)));
    let [same, first, again, other] = copies.map(|copy| {
        let mut copy = copy.unwrap();
        assert_eq!(copy.frame().unwrap(), original.frame().unwrap());
        copy.advance(20).unwrap();
        saved(&copy)
    });
    original.advance(20).unwrap();
    assert!(same == saved(&original) && first == again);
    let [same, first, other] =
        [same, first, other].map(|bytes| load(&bytes).unwrap().frame().unwrap().positions);
    assert!((0..150).all(|disk| first[disk] != same[disk] && first[disk] != other[disk]));
}

#[test]
fn a_recording_has_the_ids_of_every_frame() {
    let (folder, mut simulation) =
        (tempfile::tempdir().unwrap(), after(&with(&mixture(), "output.every=2"), 0));
    let mut recorder = Recorder::create(&mut simulation, folder.path(), false).unwrap();
    let mut expected = vec![Vec::new()];
    // Enough for the index to move twice, and an end in between that it must go on from.
    for turn in 0..40 {
        simulation.remove(&[2 * turn]).unwrap();
        if turn % 3 == 0 {
            simulation.add(&at(&[[0.5 * turn as f64, 3.0]], 1)).unwrap();
        }
        recorder.advance(&mut simulation, 2).unwrap();
        expected.push(simulation.ids().unwrap());
        if turn % 13 == 0 {
            recorder.finish(&mut simulation).unwrap();
        }
    }
    drop(recorder);
    let ids = |name: &str| {
        Trajectory::open(folder.path().join(name))
            .unwrap()
            .map(|frame| frame.unwrap().ids)
            .collect::<Vec<_>>()
    };
    assert_eq!(ids("trajectory.gsd"), expected);
    assert_eq!(ids("final.xyz"), expected[40..]);
    crate::diskflip("resume . --steps 90", folder.path(), 0);
    assert_eq!(ids("trajectory.gsd")[45], expected[40]);
    assert!(!crate::diskflip("analyze . --out analysis", folder.path(), 0).contains("no MSD"));
}

#[derive(Clone, Debug)]
enum Edit {
    Step(u64),
    Reload,
    /// Shares of the list of disks, or of the box.
    Remove(Vec<f64>),
    Add(Vec<[f64; 2]>, u16),
    AddOnTop(f64),
    Move(f64, [f64; 2]),
    Resize(f64, f64),
}

fn edit() -> impl Strategy<Value = Edit> {
    let (share, place) = (|| 0.0..1.0, || [0.0..1.0, 0.0..1.0]);
    prop_oneof![
        (1..30_u64).prop_map(Edit::Step),
        Just(Edit::Reload),
        prop::collection::vec(share(), 1..5).prop_map(Edit::Remove),
        (prop::collection::vec(place(), 1..4), 0..2_u16)
            .prop_map(|(places, kind)| Edit::Add(places, kind)),
        share().prop_map(Edit::AddOnTop),
        (share(), place()).prop_map(|(disk, to)| Edit::Move(disk, to)),
        (share(), 0.8..1.3).prop_map(|(disk, size)| Edit::Resize(disk, size)),
    ]
}

/// Gives the new ids.
fn make(edit: &Edit, simulation: &mut Simulation) -> diskflip::Result<Vec<i64>> {
    let (mut frame, ids) = (simulation.frame()?, simulation.ids()?);
    let (disk, sides) = (|share: f64| (share * ids.len() as f64) as usize, frame.box_size);
    let place = |[x, y]: [f64; 2]| [x * sides[0], y * sides[1]];
    match edit {
        Edit::Step(steps) => simulation.advance(*steps)?,
        Edit::Reload => *simulation = load(&saved(simulation))?,
        Edit::Remove(shares) => {
            simulation.remove(&shares.iter().map(|&share| ids[disk(share)]).collect::<Vec<_>>())?;
        }
        Edit::Add(places, kind) => {
            return simulation
                .add(&at(&places.iter().copied().map(place).collect::<Vec<_>>(), *kind));
        }
        Edit::AddOnTop(share) => return simulation.add(&at(&[frame.positions[disk(*share)]], 0)),
        Edit::Move(share, to) => {
            frame.positions[disk(*share)] = place(*to);
            simulation.set_frame(&frame)?;
        }
        Edit::Resize(share, size) => {
            frame.diameters = (0..frame.len()).map(|disk| frame.diameter(disk)).collect();
            frame.diameters[disk(*share)] = *size;
            simulation.set_frame(&frame)?;
        }
    }
    Ok(Vec::new())
}

const MODELS: [&str; 6] = [
    "dt=2e-3 solver.neighbors=delaunay",
    "force.law=none species.A.speed=0",
    "species.A.diffusion=0 species.B.diffusion=0 solver.precision=double",
    "system.periodic=[false,true] wall=[{points=[[8,4],[12,14]]}]",
    "deformation.shear=2*t solver.neighbors=delaunay dt=4e-3",
    "species.B.pinned=true solver.overlaps=reflect",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(25), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_edits_leave_no_overlap_a_sound_mesh_and_new_ids(model in prop::sample::select(&MODELS[..]), edits in prop::collection::vec(edit(), 1..16)) {
        let mut simulation = after(&with(&mixture(), model), 5);
        simulation.reconfigure(&with(simulation.settings(), "system.diameters=file")).unwrap();
        let mut used: BTreeSet<i64> = (0..150).collect();
        for edit in &edits {
            let (before, mut twin) = (saved(&simulation), simulation.copy().unwrap());
            let outcome = make(edit, &mut simulation);
            prop_assert_eq!(format!("{outcome:?}"), format!("{:?}", make(edit, &mut twin)));
            match outcome {
                Ok(new) => prop_assert!(new.into_iter().all(|id| used.insert(id))),
                Err(error) => prop_assert!(!matches!(edit, Edit::Step(_)) && saved(&simulation) == before, "{}", error),
            }
            let (frame, ids) = (simulation.frame().unwrap(), simulation.ids().unwrap());
            prop_assert!(frame == twin.frame().unwrap());
            prop_assert!(ids.is_sorted_by(|a, b| a < b) && ids.len() == frame.len() && ids.iter().all(|id| used.contains(id)));
            prop_assert!(deepest_overlap(&frame, simulation.settings()) <= 1e-6);
            // The analysis makes a mesh of its own, with spade.
            let (seen, fresh) = (simulation.observe().unwrap(), diskflip::analysis::Particles::measure(&frame, 1.1).unwrap().structure);
            prop_assert_eq!((seen.defect_fraction, seen.clusters), (fresh.defect_fraction, fresh.clusters));
            prop_assert!((seen.psi6_local - fresh.psi6_local).abs() < 1e-6);
        }
    }
}
