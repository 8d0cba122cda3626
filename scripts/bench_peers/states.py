"""States of the disks in diskflip's extended XYZ."""

import re
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Disk:
    species: str
    x: float
    y: float
    heading: float


@dataclass(frozen=True)
class State:
    width: float
    height: float
    disks: list[Disk]

    @staticmethod
    def read(path: Path) -> "State":
        """Reads a final.xyz, or copies of one."""
        _, comment, *lines = path.read_text().splitlines()
        lattice = re.findall(r'Lattice="([^"]*)"', comment)[0].split()
        rows = (line.split() for line in lines)
        disks = [Disk(row[0], float(row[1]), float(row[2]), float(row[7])) for row in rows]
        return State(float(lattice[0]), float(lattice[4]), disks)

    def write_copies(self, path: Path, side: int) -> None:
        """Writes a square of side by side copies. Their noise differs, so they soon part ways."""
        partial = path.with_suffix(".partial")
        with partial.open("w") as file:
            file.write(
                f"{side * side * len(self.disks)}\n"
                f'Lattice="{side * self.width} 0 0 0 {side * self.height} 0 0 0 1" '
                'Properties=type:S:1:pos:R:3:image:I:3:theta:R:1 pbc="T T F"\n'
            )
            for copy in range(side * side):
                left, bottom = copy % side * self.width, copy // side * self.height
                file.writelines(
                    f"{disk.species} {left + disk.x} {bottom + disk.y} 0 0 0 0 {disk.heading}\n"
                    for disk in self.disks
                )
        partial.replace(path)
