"""The problem on a raster: masses at the centres of cells, and one mean coverage for each cell and ramp."""

from functools import cached_property

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.plane.raster.block_kernels import convolve_blocks, save_in_blocks
from geofw.core.evaluation.plane.raster.coverage import Borders
from geofw.core.evaluation.plane.raster.grid import ByCell, Field
from geofw.core.evaluation.plane.raster.layout import Layout
from geofw.core.evaluation.plane.raster.rings import Rings
from geofw.core.problem import Incidents, Problem

# A site this many cells off the ground is moved onto it in the plan. The bound covers about as much.
OFF_GROUND = 0.5


class Relaxation:
    """Survival on a raster, as a smooth concave function of the masses at its sites.

    Attributes:
        promising: The blocks in which a site can have a gain above `gain_elsewhere`.
        sites: The cells of those blocks that lie on the ground.
        cells: The cells that hold incidents, each with its `shares`.
        left_out: The share of incidents on the grid that lies in no such cell, by rounding.
        falls: (periods, ramps, cells) each ramp's weight at the centre of each of those.
        depths: How far inside the ground the centre of each cell of the promising blocks is.
    """

    def __init__(
        self,
        problem: Problem,
        borders: Borders,
        layout: Layout,
        rings: Rings,
        rng: np.random.Generator,
        threads: int,
    ) -> None:
        self.problem, self.borders, self.rings, self.threads = problem, borders, rings, threads
        self.grid, self.promising = layout.grid, layout.promising
        grid, self._bands = self.grid, rings.bands(self.grid.cell_size)
        candidates = (self.promising[:, None] * grid.side**2 + np.arange(grid.side**2)).ravel()
        self.depths = np.full(grid.size, -np.inf, np.float32)
        self.depths[candidates] = problem.ground.locate(grid.centres(candidates), threads)[0]
        self.sites = np.flatnonzero(self.depths >= -OFF_GROUND * grid.cell_size)
        shares = borders.on(grid, threads).shares.ravel()
        self.cells = np.flatnonzero(shares > 1e-9 * shares.max())
        self.shares = shares[self.cells]
        self.left_out = float(np.delete(shares, self.cells).sum())
        self.cell_blocks = np.unique(self.cells // grid.side**2)
        self.falls = rings.falls(self._at_centres(rng), threads)
        self._taps = grid.taps(self._bands)
        self._stakes = np.zeros((*self.falls.shape[:2], *grid.zeros().shape), np.float32)
        for period, stakes, falls in zip(problem.model.periods, self._stakes, self.falls, strict=True):
            for field, row in zip(stakes, falls, strict=True):
                field.ravel()[self.cells] = period.share * row * self.shares
        self._further = np.zeros_like(self._stakes[0])
        # Ramps may lie above the curve, which the layout's bound took as the most.
        sums = np.cumsum(self.falls[:, ::-1], axis=1)[:, ::-1].max(axis=(0, 2), initial=0.0)
        self.gain_elsewhere = layout.gain_elsewhere * max(float((sums / rings.tops).max()), 1.0)

    @cached_property
    def is_even(self) -> bool:
        """Whether every incident has the same curve."""
        model = self.problem.model
        return len(model.curves.added) == 1 and not any(len(each.existing.masses) for each in model.periods)

    def _at_centres(self, rng: np.random.Generator) -> Incidents:
        """An incident in each cell, or one for all if they are alike."""
        model, points = self.problem.model, self.grid.centres(self.cells[: 1 if self.is_even else None])
        units = np.zeros(len(points), np.int64)
        if len(model.curves.added) > 1:
            from scipy.spatial import cKDTree

            drawn = model.demand.draw(len(points), rng)
            tree = cKDTree(drawn.points, balanced_tree=False, compact_nodes=False)
            units = drawn.unit[tree.query(points, workers=self.threads)[1]]
        return Incidents(points, np.ones(len(points)), units, np.zeros(len(points)))

    def field_of(self, values: Floats | ByCell, cells: Ints) -> Field:
        field = self.grid.zeros()
        field.ravel()[cells] = values
        return field

    def coverage(self, masses: Floats) -> ByCell:
        """(ramps, cells) the mean mass within each ramp of each cell's incidents."""
        field, covered = self.field_of(masses, self.sites), self.grid.zeros()
        coverage = np.empty((len(self._bands), len(self.cells)), np.float32)
        for band, row in zip(self._bands, coverage, strict=True):
            self.grid.convolve(field, band, covered, self.cell_blocks, self.threads)
            np.take(covered.ravel(), self.cells, out=row, mode="clip")
        return coverage

    def evaluate(self, masses: Floats) -> tuple[float, Floats]:
        """The benefit, and its gradient."""
        grid, bands, threads = self.grid, self._taps, self.threads
        availabilities = np.array([period.availability for period in self.problem.model.periods], np.float64)
        gains, taps = grid.zeros(), len(bands[1])
        arguments = self.field_of(masses, self.sites), bands, (self._stakes, availabilities), self._further
        benefit = sum(grid.run(save_in_blocks, self.cell_blocks, taps, threads, *arguments))
        grid.run(convolve_blocks, self.promising, taps, threads, self._further, bands, False, gains)
        return benefit, gains.ravel()[self.sites].astype(np.float64)
