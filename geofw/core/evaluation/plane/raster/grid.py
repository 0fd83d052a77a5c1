"""A raster that exists only where it is needed, and convolutions on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Flags, Floats, Ints
from geofw.core.evaluation.plane.raster.block_kernels import Taps, convolve_blocks, square_extremes
from geofw.core.jit.compilation import run_parts, split_work
from geofw.core.jit.simd import LANES

# (blocks + 1, side, side), by row and then column. The last block stays 0, and stands for all absent ones.
Field = NDArray[np.float32]
# Values for the cells that hold incidents, which are their last axis.
ByCell = NDArray[np.float32]


class Stencil(NamedTuple):
    """A convolution's taps, as offsets in cells. Four rows of output share each, with a weight apiece."""

    rows: Ints
    columns: Ints
    weights: NDArray[np.float32]


def stencil_of(quadrant: Floats | Flags, *, is_between: bool = False) -> Stencil:
    """From the weights at offsets of 0 and up, mirrored in both axes about 0, or about ½ if `is_between`."""
    last = len(quadrant) - 1
    mirror = np.append(np.arange(last, 0 - is_between, -1), np.arange(last + 1))
    weights = quadrant[np.ix_(mirror, mirror)].astype(np.float32)
    shifted = np.stack([np.pad(weights, ((row, 3 - row), (0, 0))) for row in range(4)], axis=2)
    rows, columns = np.nonzero(shifted.any(axis=2))
    return Stencil(rows - last, columns - last, shifted[rows, columns])


@dataclass(frozen=True, eq=False)
class Grid:
    """Some square blocks of a lattice, each of `side` × `side` cells. Sites lie at the centres of cells.

    Attributes:
        origin: The south-west corner of the lattice.
        present: (rows, columns) which blocks exist. None does along the rim.
        side: A multiple of LANES. No stencil may reach further.
    """

    origin: Floats
    block_size: float
    present: Flags
    side: int

    @property
    def cell_size(self) -> float:
        return self.block_size / self.side

    @property
    def size(self) -> int:
        """The items of a field."""
        return (len(self.corners) + 1) * self.side**2

    @cached_property
    def _numbers(self) -> Ints:
        count = int(self.present.sum())
        numbers = np.full(self.present.shape, count)
        numbers[self.present] = np.arange(count)
        return numbers

    @cached_property
    def neighbours(self) -> Ints:
        """(blocks, 3, 3) the blocks round each, from the south-west."""
        rows, columns = np.nonzero(self.present)
        steps = np.arange(-1, 2)
        return self._numbers[rows[:, None, None] + steps[:, None], columns[:, None, None] + steps]

    @cached_property
    def corners(self) -> Floats:
        """The south-west corner of each block."""
        return self.origin + self.block_size * np.argwhere(self.present)[:, ::-1]

    def finer(self, times: int) -> "Grid":
        return replace(self, side=self.side * times)

    def zeros(self) -> Field:
        return np.zeros((len(self.corners) + 1, self.side, self.side), np.float32)

    def centres(self, cells: Ints) -> Floats:
        """Of the cells with these indexes in a flattened field."""
        block, row, column = np.unravel_index(cells, (len(self.corners), self.side, self.side))
        return self.corners[block] + self.cell_size * (np.column_stack([column, row]) + 0.5)

    def cells_at(self, points: Floats) -> Ints:
        """The index of each point's cell. Points off the grid fall in the block of zeros."""
        last = np.array(self.present.shape[::-1]) * self.side - 1
        steps = np.clip((points - self.origin) / self.cell_size, 0, last).astype(np.int64)
        blocks, within = np.divmod(steps, self.side)
        return (self._numbers[blocks[:, 1], blocks[:, 0]] * self.side + within[:, 1]) * self.side + within[
            :, 0
        ]

    def over_squares(self, field: Field, threads: int) -> tuple[Field, Field]:
        """Of each cell and the three to its north and east: the highest value, and that less the lowest."""
        highs, ranges = self.zeros(), self.zeros()
        self.run(square_extremes, np.arange(len(self.corners)), 0, threads, field, highs, ranges)
        return highs, ranges

    def taps(self, stencils: Sequence[Stencil], *, takes_maximum: bool = False) -> Taps:
        """A cell and its mirror image share a tap, which halves the multiplications."""
        offsets, weights = [], []
        for stencil in stencils:
            columns = stencil.columns
            pairs = np.column_stack([columns, columns.min(initial=0) + columns.max(initial=0) - columns])
            kept, counts_twice = (
                pairs[:, 0] <= pairs[:, 1],
                (pairs[:, :1] == pairs[:, 1:]) & (not takes_maximum),
            )
            offsets.append(((stencil.rows[:, None] + self.side) * 3 * self.side + pairs + self.side)[kept])
            weights.append(np.where(counts_twice, stencil.weights / 2, stencil.weights)[kept])
        return np.cumsum([0, *map(len, offsets)]), np.concatenate(offsets), np.concatenate(weights)

    def convolve(
        self,
        field: Field,
        stencil: Stencil,
        out: Field,
        blocks: Ints,
        threads: int,
        *,
        takes_maximum: bool = False,
    ) -> None:
        """Add the convolution to these blocks of `out`, or raise them to the maximum under the stencil."""
        taps = self.taps([stencil], takes_maximum=takes_maximum)
        self.run(convolve_blocks, blocks, len(taps[1]), threads, field[None], taps, takes_maximum, out)

    def run(
        self, kernel: Callable[..., Any], blocks: Ints, taps: int, threads: int, *arguments: Any
    ) -> list[Any]:
        """Share the blocks out to a kernel of block_kernels.py, which applies so many taps to each."""
        parts = split_work(np.full(len(blocks), self.side**2 * (1 + taps / (2 * LANES))), threads)
        neighbours = self.neighbours
        return run_parts(lambda part: kernel(blocks[slice(*part)], neighbours, *arguments), parts, threads)
