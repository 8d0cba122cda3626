"""A run that Python drives."""

import os
import uuid
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _core, _settings
from ._arguments import Floats, Integers, PathName, count, floats, shaped, state, whole_numbers
from ._box import Box
from ._frame import Frame, describe
from ._progress import Progress, show_nothing

Backend: TypeAlias = Literal["auto", "cpu", "cuda"]

MOST_STEPS = 10**14
MOST_THREADS = 1024
COUNTS = ("step", "clusters")


class Simulation:
    """A running simulation, which gives the command line's results to the bit.

    `settings` is a dict that is shaped as the TOML file is, or the path of such a file. The arrays
    replace those of the settings' start state; with `positions`, they are the whole of it.
    `types` are the species' indices or names. `threads=0` uses as many as there is work for.

    A call that is refused changes nothing. One thread may use a simulation at a time. It can be
    pickled, copied and inherited by a forked child: each goes on bit for bit, but does not record.

    >>> settings = {"system": {"box": [10, 10]}, "species": [{"speed": 1.0}]}
    >>> sim = diskflip.Simulation(settings, positions=[[2, 5], [2, 8]], headings=[0, 0])
    >>> sim.run(100)
    >>> sim
    <Simulation of 2 disks at step 100, time 1, in a box of 10 × 10>
    >>> sim.positions.round(4).tolist()
    [[3.0, 5.0], [3.0, 8.0]]
    """

    # So that a misspelt `sim.position = …` raises.
    __slots__ = ("__weakref__", "_core", "_ending", "_hardware")
    _ending: "weakref.finalize[Any, Any] | None"

    def __init__(
        self,
        settings: Mapping[str, Any] | PathName,
        *,
        positions: ArrayLike | None = None,
        types: ArrayLike | None = None,
        headings: ArrayLike | None = None,
        diameters: ArrayLike | None = None,
        threads: int = 0,
        backend: Backend = "auto",
    ) -> None:
        parsed = _settings.parse(settings)
        given = state(lambda: _names(parsed), positions, types, headings, diameters)
        self._hardware = count("threads", threads, MOST_THREADS), backend
        self._core = _core.Simulation.start(parsed, given, *self._hardware)
        self._ending = None

    def __repr__(self) -> str:
        try:
            return f"<Simulation of {describe(self.frame())}>"
        except RuntimeError:
            return "<Simulation in use>"

    def __getstate__(self) -> tuple[bytes, int, Backend]:
        return self._core.save(), *self._hardware

    def __setstate__(self, saved: tuple[bytes, int, Backend]) -> None:
        self._core = _core.Simulation.load(*saved)
        self._hardware, self._ending = saved[1:], None

    def run(self, steps: int, *, progress: bool = True) -> None:
        """Take steps. How they are spread over calls changes no bit.

        Other threads go on meanwhile. After Ctrl-C, or the `RuntimeError` of a failed step, the
        state is that of the last whole step. A long run shows its `progress` on standard error.
        """
        steps = count("steps", steps, MOST_STEPS)
        if not progress:
            return self._core.advance(steps, show_nothing)
        bar = Progress(steps)
        try:
            self._core.advance(steps, bar)
        finally:
            bar.wipe()

    def control(
        self,
        force: ArrayLike | None = None,
        speed: ArrayLike | None = None,
        angular_velocity: ArrayLike | None = None,
    ) -> None:
        """Add to the disks' motion until the next call, which replaces all three.

        Each is a value for every disk, or one for all. This is the quick way to steer.

        >>> sim = diskflip.Simulation({"system": {"box": [10, 10]}}, positions=[[2, 5], [8, 5]])
        >>> sim.control(force=[[1, 0], [0, -2]])
        >>> sim.run(100)
        >>> sim.positions.round(4).tolist()
        [[3.0, 5.0], [8.0, 3.0]]
        """
        disks = self._core.disks()
        self._core.control(
            shaped("force", force, (disks, 2)),
            shaped("speed", speed, (disks,)),
            shaped("angular_velocity", angular_velocity, (disks,)),
        )

    def set(self, changes: Mapping[str, Any]) -> None:
        """Change settings, by the keys of `--set`. The step, the time and the noise go on.

        >>> sim = diskflip.Simulation(diskflip.preset("abp-dilute", {"system.n": 50}))
        >>> sim.set({"species.A.speed": 2.0, "dt": 0.005})
        >>> sim.settings()["species"][0]["speed"]
        2.0
        """
        self._core.set(_settings.assignments(changes))

    def settings(self) -> dict[str, Any]:
        """Give a copy of the settings in force."""
        return self._core.settings().to_dict()

    def set_state(
        self,
        *,
        positions: ArrayLike | None = None,
        types: ArrayLike | None = None,
        headings: ArrayLike | None = None,
        diameters: ArrayLike | None = None,
        box: ArrayLike | None = None,
    ) -> None:
        """Replace several parts of the state at once. Overlaps are relaxed.

        Each disk keeps its crossings of the box, and a position outside adds to them. With another
        number of `positions`, nothing is kept of the old disks, and ids start again from 0: `add`
        and `remove` keep the others. A new `box` moves no disk.

        >>> sim = diskflip.Simulation({"system": {"n": 10, "box": [8, 6]}})
        >>> sim.set_state(positions=2 * sim.positions[:5], box=2 * sim.box)
        >>> sim
        <Simulation of 5 disks at step 0, time 0, in a box of 16 × 12>
        """
        self._core.replace(state(lambda: self.species, positions, types, headings, diameters, box))

    def add(
        self,
        positions: ArrayLike,
        *,
        types: ArrayLike | None = None,
        headings: ArrayLike | None = None,
        diameters: ArrayLike | None = None,
    ) -> Integers:
        """Add disks, and give their ids, which no disk of the run has had. Overlaps are relaxed.

        `types` is needed if there are several species. Missing `headings` and `diameters` are drawn
        as a start's are. A new disk has no controls, and its MSD is measured from where it is put.

        >>> sim = diskflip.Simulation({"system": {"box": [10, 10]}}, positions=[[2, 5], [8, 5]])
        >>> sim.remove([0])
        >>> sim.add([[5, 5], [5, 8]]).tolist(), sim.ids.tolist()
        ([2, 3], [1, 2, 3])
        """
        return self._core.add(
            state(lambda: self.species, floats("positions", positions), types, headings, diameters)
        )

    def remove(self, ids: ArrayLike) -> None:
        """Remove the disks with these ids. The others keep their ids, controls, noise and MSD."""
        self._core.remove(whole_numbers("ids", ids))

    def copy(self, seed: int | None = None) -> "Simulation":
        """Give another simulation that goes on bit for bit or, with a `seed`, with other noise.

        >>> sim = diskflip.Simulation(diskflip.preset("hard-disks", {"system.n": 100}))
        >>> runs = [sim, sim.copy(), sim.copy(seed=5)]
        >>> for run in runs:
        ...     run.run(10)
        >>> [bool((run.positions == sim.positions).all()) for run in runs]
        [True, True, False]
        """
        copy, seed = (
            type(self).__new__(type(self)),
            None if seed is None else count("seed", seed, 2**64 - 1),
        )
        copy._core = self._core.copy(seed, *self._hardware)
        copy._hardware, copy._ending = self._hardware, None
        return copy

    def contacts(self) -> tuple[Integers, Floats]:
        """Give the ids of the pairs that pushed each other in the last step, and their forces.

        >>> sim = diskflip.Simulation({"system": {"box": [10, 10]}}, positions=[[4, 5], [5, 5]])
        >>> sim.control(force=[[1, 0], [-1, 0]])
        >>> sim.run(20)
        >>> pairs, forces = sim.contacts()
        >>> pairs.tolist(), forces.round(2).tolist()
        ([[0, 1]], [1.0])
        """
        return self._core.contacts()

    def neighbors(self, cutoff: float | None = None) -> tuple[Integers, Floats]:
        """Give the ids of the pairs within `cutoff`, and the vector from the first to the second.

        With no cutoff they are the edges of the Delaunay mesh. The lower id comes first.

        >>> positions = [[1, 5], [7, 5], [4, 1]]
        >>> sim = diskflip.Simulation({"system": {"box": [8, 8]}}, positions=positions)
        >>> [array.tolist() for array in sim.neighbors(2.5)]
        [[[0, 1]], [[-2.0, 0.0]]]
        """
        return self._core.neighbors(cutoff)

    def observe(self) -> dict[str, float]:
        """Give a row of the log, averaged since the last call. What does not apply is NaN.

        >>> sim = diskflip.Simulation(diskflip.preset("hard-disks", {"system.n": 100}))
        >>> sim.run(10)
        >>> row = sim.observe()
        >>> row["step"], round(row["packing_fraction"], 6)
        (10, 0.5)
        """
        return {
            name: float("nan") if value is None else int(value) if name in COUNTS else value
            for name, value in self._core.observe()
        }

    def frame(self) -> Frame:
        """Give the present state."""
        return Frame(self._core.frame())

    def record(self, folder: PathName, *, overwrite: bool = False) -> None:
        """End any recording, and from now on write a run's folder, as `diskflip run` does.

        Its log and trajectory can be read after each `run`. The files that describe the end come
        with `stop_recording`, or when the simulation is deleted or Python exits. If the folder is
        refused, an earlier recording goes on.

        >>> sim = diskflip.Simulation(diskflip.preset("hard-disks", {"system.n": 100}))
        >>> sim.record("out")
        >>> sim.run(250)
        >>> sim.stop_recording()
        >>> [frame.step for frame in diskflip.read("out")]
        [0, 100, 200, 250]
        """
        if self._ending:
            self._ending.detach()
        # This comes first, since a warning may raise once the recording has begun.
        self._ending = weakref.finalize(self, _end_recording, self._core, os.getpid())
        # The working folder may change in mid-run.
        self._core.record(Path(folder).absolute(), overwrite)

    def stop_recording(self) -> None:
        """Write the checkpoint, a last row and the files that describe the end, if recording."""
        self._core.finish_recording()
        if self._ending:
            self._ending.detach()

    def save(self, path: PathName) -> None:
        """Write a checkpoint. An older file stays whole until the new one is.

        >>> sim = diskflip.Simulation({"system": {"n": 10, "box": [8, 6]}})
        >>> sim.run(5)
        >>> sim.save("state")
        >>> diskflip.Simulation.load("state").step
        5
        """
        target, checkpoint = Path(os.path.realpath(path)), self._core.save()
        if target.exists() and not target.is_file():
            raise ValueError(f"cannot save to {path}: it is not a file")
        partial = target.with_name(f"{target.name}.{uuid.uuid4().hex[:8]}.partial")
        try:
            with partial.open("wb") as file:
                file.write(checkpoint)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: PathName, *, threads: int = 0, backend: Backend = "auto") -> "Simulation":
        """Go on, bit for bit, from what `save` wrote, or from the checkpoint in a run's folder."""
        file = Path(path, "checkpoint") if Path(path).is_dir() else Path(path)
        simulation, threads = cls.__new__(cls), count("threads", threads, MOST_THREADS)
        try:
            simulation.__setstate__((file.read_bytes(), threads, backend))
        except OSError as error:
            raise ValueError(f"cannot read {file}: {error.strerror}") from error
        except ValueError as error:
            raise ValueError(f"cannot load {file}: {error}") from None
        return simulation

    @property
    def step(self) -> int:
        """Steps taken since the start state."""
        return self._core.clock()[0]

    @property
    def time(self) -> float:
        """Simulated time since the start state."""
        return self._core.clock()[1]

    @property
    def box(self) -> Box:
        """The sides `[Lx, Ly]`, with `tilt` and `periodic`."""
        return self.frame().box

    @property
    def species(self) -> tuple[str, ...]:
        """The names that `types` refers to."""
        return _names(self._core.settings())

    @property
    def ids(self) -> Integers:
        """The disks' ids, rising. Every array of disks is in this order."""
        return self._core.ids()

    @property
    def velocities(self) -> Floats:
        """Each disk's move in the last step, over `dt`, without the flow of a deforming box."""
        return self._core.velocities()

    @property
    def forces(self) -> Floats:
        """The force on each disk in the last step from contacts, walls and pair forces."""
        return self._core.forces()

    @property
    def unwrapped(self) -> Floats:
        """Centres with their crossings of the box undone."""
        return self._core.frame().unwrapped()

    @property
    def positions(self) -> Floats:
        """Centres, wrapped into the box: (disks, 2). It can be assigned to."""
        return self._core.frame().positions()

    @positions.setter
    def positions(self, values: ArrayLike) -> None:
        positions, disks = floats("positions", values), self._core.disks()
        if positions.shape != (disks, 2):
            raise ValueError(
                f"positions must have the shape ({disks}, 2), not {positions.shape}; "
                "set_state can change the number of disks"
            )
        self.set_state(positions=positions)

    @property
    def headings(self) -> Floats:
        """Directions of swimming, anticlockwise from the x axis. It can be assigned to."""
        return self._core.frame().headings()

    @headings.setter
    def headings(self, values: ArrayLike) -> None:
        self._assign("headings", values)

    @property
    def types(self) -> Integers:
        """Each disk's index into `species`. Indices or names can be assigned to it."""
        return self._core.frame().types()

    @types.setter
    def types(self, values: ArrayLike) -> None:
        self._assign("types", values)

    @property
    def diameters(self) -> Floats:
        """Each disk's diameter. Assigning to it sets `system.diameters` to `"file"`."""
        return self._core.frame().diameters()

    @diameters.setter
    def diameters(self, values: ArrayLike) -> None:
        self._assign("diameters", values)

    def _assign(self, name: str, values: ArrayLike | None) -> None:
        if values is None:
            raise ValueError(f"{name} must be an array of numbers, not None")
        self.set_state(**{name: values})


def _names(settings: _core.Settings) -> tuple[str, ...]:
    return tuple(species["name"] for species in settings.to_dict()["species"])


def _end_recording(core: _core.Simulation, process: int) -> None:
    # A forked child inherits this duty, but not the folder.
    if os.getpid() == process:
        core.finish_recording()
