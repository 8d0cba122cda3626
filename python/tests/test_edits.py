"""Disks that come and go, and what the solver knows of them."""

import pickle

import numpy as np
import pytest

import diskflip


def test_ids_outlast_edits_pickles_and_recordings(sim):
    sim.set({"output.every": 5})
    sim.record("out")
    sim.run(5)
    freed = sim.positions[[3, 10]]
    sim.remove(sim.ids[[3, 10]])
    assert sim.add(freed[:1], headings=[1.0]).tolist() == [50]
    expected = [k for k in range(51) if k not in (3, 10)]
    assert sim.ids.tolist() == sim.frame().ids.tolist() == expected
    assert sim.headings[-1] == pytest.approx(1.0)
    assert pickle.loads(pickle.dumps(sim)).ids.tolist() == expected
    sim.run(5)
    sim.stop_recording()
    frames = [frame.ids.tolist() for frame in diskflip.read("out")]
    assert frames == [list(range(50)), list(range(50)), expected]


def test_gsd_reads_a_recording_whose_disks_change(sim):
    hoomd = pytest.importorskip("gsd.hoomd")
    sim.set({"output.every": 5})
    sim.record("out")
    sim.remove([0])
    sim.run(5)
    sim.stop_recording()
    with hoomd.open("out/trajectory.gsd") as frames:
        assert [frame.particles.N for frame in frames] == [50, 49]
        assert frames[1].log["particles/id"].tolist() == list(range(1, 50))


@pytest.mark.parametrize("ids", [[1.5], [[1]], np.arange(50) < 3, [50], [2, 2], None])
def test_a_refused_removal_changes_nothing(sim, ids):
    before = pickle.dumps(sim)
    with pytest.raises(ValueError, match="id"):
        sim.remove(ids)
    assert pickle.dumps(sim) == before


def test_the_last_step_is_read_in_order_of_id(sim):
    sim.run(200)
    sim.remove([7])
    before, headings = sim.unwrapped, sim.headings
    sim.run(1)
    np.testing.assert_allclose(sim.velocities, (sim.unwrapped - before) / 0.01, atol=1e-5)
    swimming = np.column_stack([np.cos(headings), np.sin(headings)])
    np.testing.assert_allclose(sim.velocities, swimming + sim.forces, atol=1e-3)
    pairs, forces = sim.contacts()
    near = {tuple(pair) for pair in sim.neighbors(1.01)[0].tolist()}
    assert len(pairs) > 0
    assert (forces > 0).all()
    assert {tuple(pair) for pair in pairs.tolist()} <= near
