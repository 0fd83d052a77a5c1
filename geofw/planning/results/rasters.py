"""Density, survival and gain on one grid."""

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Floats, Ints, Shapes
from geofw.planning.outcome import Raster
from geofw.planning.results.fields import Fields
from geofw.planning.scenario.allowed import shape_of
from geofw.planning.scenario.grid import Grid, choose_grid, study_area


def make_rasters(fields: Fields) -> dict[str, Raster]:
    region = fields.region
    area, atoms = study_area(region.scenario.demand), region.frame.to_map(fields.shown.sites)
    grid = choose_grid(area, atoms, fields.volunteers, region.scenario.cell_size_m)
    centred = grid.burn(area)
    cells, points, rows = _cells_with_data(fields, grid, area, centred)

    volunteers = (
        _by_unit(fields, grid, centred) if fields.amounts is not None else _blurred(fields, grid, cells)
    )
    occupied = np.union1d(cells, np.flatnonzero(volunteers))
    return {
        "density": grid.raster(occupied, volunteers[occupied] / grid.cell_m**2 * 1e6),
        "survival": grid.raster(cells, fields.survival(points, rows)),
        "gain": grid.raster(cells, fields.gain(points, rows)),
    }


def _cells_with_data(
    fields: Fields, grid: Grid, area: Shapes, centred: NDArray[np.int32]
) -> tuple[Ints, Floats, Ints]:
    """The cells that touch the area, the point that speaks for each, and the demand's row there."""
    region, probes = fields.region, fields.probes
    rows = np.where(centred >= 0, centred, grid.burn(area, touching=True)).astype(np.int64)
    cells = np.flatnonzero(rows >= 0)
    points, rows = region.frame.to_core(grid.centres(cells)), rows[cells]
    if region.scenario.demand.is_points:
        if region.scenario.fleet is not None:
            rows = region.nearest_rows(points)
        return cells, points, rows
    # A cell whose centre is at sea speaks for the land in it: in a far-flung region, for a whole island.
    probed = grid.cell_of(region.frame.to_map(probes.points))
    offshore = np.flatnonzero(centred[probed] < 0)
    places = np.searchsorted(cells, probed[offshore]).clip(max=len(cells) - 1)
    found = cells[places] == probed[offshore]
    points[places[found]], rows[places[found]] = (
        probes.points[offshore[found]],
        fields.probe_rows[offshore[found]],
    )
    return cells, points, rows


def _by_unit(fields: Fields, grid: Grid, centred: NDArray[np.int32]) -> Floats:
    """Volunteers in each cell, even within each unit. A unit too small to hold a centre adds to its cell."""
    region, amounts = fields.region, fields.amounts
    assert amounts is not None
    allowed = region.scenario.allowed
    homes = centred if allowed is None or allowed.parts is None else grid.burn(allowed.parts)
    cells_in = np.bincount(homes + 1, minlength=len(amounts) + 1)[1:]
    volunteers = np.append(amounts / np.maximum(cells_in, 1), 0.0)[homes]
    small = region.homes.draw_counts((cells_in == 0).astype(np.int64), region.rng("small units"))
    np.add.at(volunteers, grid.cell_of(region.frame.to_map(small.points)), amounts[small.unit])
    return volunteers


def _blurred(fields: Fields, grid: Grid, study_cells: Ints) -> Floats:
    """Volunteers in each cell, with each atom spread over the allowed cells round it and none of it lost."""
    region, atoms = fields.region, fields.shown
    allowed = region.scenario.allowed
    volunteers = np.bincount(grid.cell_of(region.frame.to_map(atoms.sites)), atoms.masses, grid.size)
    room = volunteers > 0
    if allowed is None or allowed.sites is not None:
        room[study_cells] = True
    else:
        room |= grid.burn(np.array([shape_of(allowed)], object)) >= 0
    width = 2 * round(_blur_m(fields, len(study_cells) * grid.cell_m**2) / grid.cell_m - 0.4) + 1

    def blur(values: Floats) -> Floats:
        # Three boxes make nearly a bell, half a box in standard deviation, and cost the same at any width.
        values = values.reshape(grid.shape)
        for _ in range(6):  # SciPy's own filter takes longer to import than this takes to run
            sums = np.pad(values, ((width // 2 + 1, width // 2), (0, 0))).cumsum(axis=0)
            values = (sums[width:] - sums[:-width]).T / width
        return values.ravel()

    kept = blur(room.astype(float))
    spread = blur(np.divide(volunteers, kept, out=np.zeros(grid.size), where=room)) * room
    # The running sums leave crumbs of either sign where there is nobody.
    return np.where(spread > 1e-12 * spread.max(), spread, 0.0)


def _blur_m(fields: Fields, area_m2: float) -> float:
    """Enough to join neighbouring atoms, but well within the distance over which a volunteer helps."""
    return float(min(np.sqrt(area_m2 / max(len(fields.shown.masses), 1)), fields.region.helps_m / 3))
