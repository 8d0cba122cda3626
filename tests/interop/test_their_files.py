"""diskflip starts from one state, just written by gsd, ase, NumPy and LAMMPS."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import ase.io
import gsd.hoomd
import numpy as np
import pytest
from ase import Atoms
from numpy.testing import assert_allclose, assert_array_equal

Run = Callable[[str], Path]

BOX = np.array([15.0, 12.0])
CORNER = np.array([-4.0, 2.5])
RANDOM = np.random.default_rng(1)
GRID = np.array([[x, y] for x in range(5) for y in range(4)])
COUNT = len(GRID)
POSITIONS = RANDOM.permutation(3.0 * GRID + RANDOM.uniform(0.1, 1.4, GRID.shape))
TYPES = RANDOM.integers(0, 2, COUNT)
IMAGES = RANDOM.integers(-3, 4, GRID.shape)
HEADINGS = RANDOM.uniform(0, 2 * np.pi, COUNT)
DIAMETERS = np.array([1.0, 1.4])[TYPES]
ZEROS = np.zeros(COUNT)


def assert_loads(
    run: Run,
    name: str,
    *,
    images: bool = False,
    headings: bool = False,
    rounding: float = 1e-7,
    system: str = "",
    species: tuple[str, str] = ("A", "B"),
) -> None:
    """Run no steps from a file, and compare the result with the state."""
    out = run(f"""
        steps = 0
        solver = {{ precision = "double" }}
        species = [{{ name = "{species[0]}" }}, {{ name = "{species[1]}", diameter = 1.4 }}]
        [system]
        start = "{name}"
        {system}
    """)
    atoms = ase.io.read(out / "final.xyz")
    assert isinstance(atoms, Atoms)
    assert_allclose(atoms.cell.lengths()[:2], BOX)
    assert_array_equal(atoms.arrays["type"], np.array(species)[TYPES])
    assert_allclose(atoms.positions[:, :2], POSITIONS, rtol=0, atol=rounding)
    assert_array_equal(atoms.arrays["image"][:, :2], IMAGES * images)
    if headings:
        assert_allclose(np.exp(1j * atoms.arrays["theta"]), np.exp(1j * HEADINGS), atol=1e-5)


def hoomd_frame(height: float, order: int = 1) -> gsd.hoomd.Frame:
    frame = gsd.hoomd.Frame()
    frame.configuration.box = [*BOX, height, 0, 0, 0]
    disks = frame.particles
    disks.N, disks.types, disks.typeid, disks.diameter = COUNT, ["A", "B"], TYPES, DIAMETERS
    disks.position = np.column_stack([POSITIONS[::order] - BOX / 2, ZEROS])
    disks.image = np.column_stack([IMAGES, ZEROS])
    disks.orientation = np.column_stack([np.cos(HEADINGS / 2), ZEROS, ZEROS, np.sin(HEADINGS / 2)])
    return frame


@pytest.mark.parametrize("height", [0, 1])
@pytest.mark.parametrize(("precision", "rounding"), [("single", 1e-6), ("double", 1e-12)])
def test_gsd(run: Run, tmp_path: Path, height: int, precision: str, rounding: float) -> None:
    with gsd.hoomd.open(tmp_path / "state", "w", precision=precision) as trajectory:
        # The later frames inherit all but their positions.
        trajectory.extend(hoomd_frame(height, order) for order in (-1, 1, -1))
    assert_loads(run, "state", images=True, headings=True, rounding=rounding, system="frame = 1")


def test_gsd_in_three_dimensions_is_refused(run: Run, tmp_path: Path) -> None:
    frame = hoomd_frame(10)
    frame.particles.position[7, 2] = 2.0
    with gsd.hoomd.open(tmp_path / "state", "w") as trajectory:
        trajectory.append(frame)
    with pytest.raises(RuntimeError, match=r"status 2: .*particle 7: .*three-dimensional"):
        assert_loads(run, "state")


def atoms_of_state() -> Atoms:
    symbols = np.array(["Ar", "Kr"])[TYPES]
    positions = np.column_stack([POSITIONS, ZEROS + 0.5])
    return Atoms(symbols, positions, cell=[*BOX, 1], pbc=[True, True, False])


def test_ase_extended_xyz(run: Run, tmp_path: Path) -> None:
    atoms = atoms_of_state()
    atoms.new_array("theta", HEADINGS)
    atoms.info["remark"] = 'a "quoted" word, and x=1'
    ase.io.write(tmp_path / "state", [atoms[::-1], atoms], format="extxyz")
    assert_loads(run, "state", headings=True, species=("Ar", "Kr"))


def test_ase_turned_cell(run: Run, tmp_path: Path) -> None:
    atoms = atoms_of_state()
    atoms.rotate(130, "z", rotate_cell=True)
    atoms.new_array("theta", HEADINGS + np.radians(130))
    ase.io.write(tmp_path / "state", atoms, format="extxyz")
    assert_loads(run, "state", headings=True, species=("Ar", "Kr"))


def test_ase_plain_xyz(run: Run, tmp_path: Path) -> None:
    ase.io.write(tmp_path / "state", atoms_of_state(), format="xyz")
    assert_loads(run, "state", system="box = [15, 12]", species=("Ar", "Kr"))


def test_ase_lammps_data(run: Run, tmp_path: Path) -> None:
    ase.io.write(tmp_path / "state", atoms_of_state(), format="lammps-data", masses=True)
    assert_loads(run, "state")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_numpy_table(run: Run, tmp_path: Path, delimiter: str) -> None:
    table = np.column_stack([TYPES, POSITIONS, HEADINGS])
    np.savetxt(tmp_path / "state", table, delimiter=delimiter, header="type x y theta")
    assert_loads(run, "state", headings=True, system="box = [15, 12]")


@pytest.mark.parametrize("text", ["<U5", ">U5", "S5"])
def test_numpy_fields(run: Run, tmp_path: Path, text: str) -> None:
    fields = [("type", text), ("pos", ">f8", 2), ("seen", "?"), ("θ", "f4"), ("image", "i2", 2)]
    disks = np.zeros(COUNT, np.dtype([*fields, ("date", "M8[s]")], align=True))
    disks["type"], disks["pos"] = np.array(["small", "big"])[TYPES], POSITIONS
    disks["θ"], disks["image"] = HEADINGS, IMAGES
    with pytest.warns(UserWarning, match="format 3.0"):
        np.save(tmp_path / "state.npy", disks)
    box, species = "box = [15, 12]", ("small", "big")
    assert_loads(run, "state.npy", images=True, headings=True, system=box, species=species)


def run_lammps(folder: Path, style: str, commands: str) -> None:
    """Build the state in LAMMPS, then run the commands."""
    (left, bottom), (right, top) = CORNER, CORNER + BOX
    script = [
        f"dimension 2\natom_style {style}\natom_modify map array sort 1 2.0",
        f"region box block {left} {right} {bottom} {top} -0.5 0.5\ncreate_box 2 box",
    ]
    if style not in ("sphere", "ellipsoid"):
        script.append("mass * 1")
    for index, (x, y) in enumerate(POSITIONS + CORNER):
        script.append(f"create_atoms {TYPES[index] + 1} single {x} {y} 0")
        atom, theta = f"set atom {index + 1}", HEADINGS[index]
        script.append(f"{atom} image {IMAGES[index, 0]} {IMAGES[index, 1]} 0")
        if "sphere" in style:
            script.append(f"{atom} diameter {DIAMETERS[index]}")
        if "ellipsoid" in style:
            script.append(f"{atom} shape 1 1 1\n{atom} quat 0 0 1 {np.degrees(theta)}")
        if "dipole" in style:
            script.append(f"{atom} dipole {np.cos(theta)} {np.sin(theta)} 0")
    (folder / "in.lmp").write_text("\n".join([*script, commands, ""]))
    lammps = Path(sys.executable).with_name("lmp")
    subprocess.run([lammps, "-in", "in.lmp"], cwd=folder, check=True, timeout=120)


def test_lammps_dumps(run: Run, tmp_path: Path) -> None:
    run_lammps(
        tmp_path,
        "hybrid sphere dipole",
        """
        dump 1 all custom 1 x.dump id type x y z ix iy mux muy radius
        dump_modify 1 time yes units yes
        dump 2 all custom 1 xu.dump yu type xu id
        dump 3 all atom 1 xs.dump
        run 2
        write_data hybrid.data
        """,
    )
    ids = np.loadtxt(tmp_path / "xs.dump", skiprows=9, max_rows=COUNT)[:, 0]
    assert list(ids) != sorted(ids)
    assert_loads(run, "x.dump", images=True, headings=True, rounding=1e-4)
    assert_loads(run, "xu.dump", images=True, rounding=1e-4)
    assert_loads(run, "xs.dump", rounding=1e-4)
    columns = "id type x y z diameter density q mux muy muz ix iy iz"
    system = f"columns = {columns.split()}"
    assert_loads(run, "hybrid.data", images=True, headings=True, system=system)


def test_lammps_computed_quaternions(run: Run, tmp_path: Path) -> None:
    columns = "id type x y c_q[*]"
    for name, order in [("first", "quatw quati quatj quatk"), ("last", "quati quatj quatk quatw")]:
        dump = f"compute q all property/atom {order}\ndump 1 all custom 1 {name} {columns}\nrun 0"
        run_lammps(tmp_path, "ellipsoid", dump)
        assert_loads(run, name, headings=True, rounding=1e-4)


@pytest.mark.parametrize("style", ["atomic", "sphere", "charge", "molecular", "full"])
def test_lammps_data(run: Run, tmp_path: Path, style: str) -> None:
    run_lammps(tmp_path, style, "pair_style zero 1\npair_coeff * *\nwrite_data state")
    assert_loads(run, "state", images=True)


def test_lammps_type_labels(run: Run, tmp_path: Path) -> None:
    run_lammps(tmp_path, "atomic", "labelmap atom 1 Z 2 M\nwrite_data state types labels")
    assert_loads(run, "state", images=True, species=("Z", "M"))
