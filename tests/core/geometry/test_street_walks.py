"""The network, and the walks along it."""

import pickle

import numpy as np
import pytest
from street_towns import Walker, grid, network, tangle

from geofw.core.geometry.streets import distances
from geofw.core.geometry.streets.nearest_few import NO_WAY_M, NearestFew
from geofw.core.geometry.streets.places import AlongStreets

EAST, NORTH = [(0, 0), (2000, 0)], [(1000, -1000), (1000, 1000)]


def walk(lines, start, end):
    streets = network(lines)
    spots = (streets.locate(np.array([point], float)) for point in (start, end))
    return distances.within(streets, *spots, np.inf).metres.min(initial=np.inf)


@pytest.mark.parametrize(("seed", "alert_radius"), [(0, np.inf), (1, np.inf), (2, 350.0)])
def test_walks_are_those_of_dijkstra(seed, alert_radius):
    lines, rng = tangle(seed), np.random.default_rng(seed)
    starts, ends = rng.uniform(-100, 2100, (2, 301, 2))
    limits = rng.uniform(0, 2500, len(starts))
    streets, expected = network(lines), Walker(lines).table(starts, ends)
    sources, targets = streets.locate(starts), streets.locate(ends)
    nearest, which = NearestFew(streets, targets.take(np.arange(30)), 5).to(sources, 5)
    assert nearest == pytest.approx(np.sort(expected[:, :30], axis=1)[:, :5], abs=0.01)
    assert nearest == pytest.approx(np.take_along_axis(expected, which, axis=1), abs=0.01)

    expected[np.linalg.norm(starts[:, None] - ends, axis=2) > alert_radius] = np.inf
    first, members, metres = distances.within(streets, sources, targets, limits, 2, alert_radius)
    assert len(members) > 1000
    unsorted = distances.within(streets, sources, targets, limits, 2, alert_radius, in_order=False)
    assert np.array_equal(unsorted.first, first)
    for row, limit in enumerate(limits):
        own = slice(first[row], first[row + 1])
        assert metres[own] == pytest.approx(np.sort(expected[row][expected[row] <= limit]), abs=0.01)
        assert metres[own] == pytest.approx(expected[row, members[own]], abs=0.01)
        assert sorted(zip(unsorted.members[own], unsorted.metres[own], strict=True)) == sorted(
            zip(members[own], metres[own], strict=True)
        )


def test_an_overpass_is_no_junction():
    assert walk([EAST, NORTH], (900, 0), (1000, 100)) == np.inf
    ramp = [(2000, 0), (1000, 1000)]
    assert walk([EAST, NORTH, ramp], (900, 0), (1000, 100)) == pytest.approx(1100 + 1000 * 2**0.5 + 900)
    assert walk(grid([0, 1000, 2000], [-1000, 0, 1000]), (900, 0), (1000, 100)) == pytest.approx(200)


@pytest.mark.parametrize(("gap_m", "metres"), [(0, 200), (0.9, 200), (1.1, np.inf)])
def test_a_loose_end_joins_within_a_metre(gap_m, metres):
    assert walk([EAST, [(1000, gap_m), (1000, 1500)]], (900, 0), (1000, 100)) == pytest.approx(metres)


def test_a_line_counts_once_and_fragments_are_dropped():
    streets = network([EAST, EAST[::-1], [(0, 50), (999, 50)], [(0, 500), (1001, 500)]])
    assert sorted(np.bincount(streets.part, streets.lengths)) == pytest.approx([1001, 2000])
    assert streets.locate(np.array([[500.0, 51]])).leg == pytest.approx(51)


def test_a_ring_with_no_junction_is_walked_both_ways():
    ring = [[(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]]
    assert walk(ring, (10, 0), (0, 30)) == pytest.approx(40)
    assert walk(ring, (10, 0), (400, 390)) == pytest.approx(780)


def test_two_streets_between_the_same_junctions_stay_two():
    lines = [[(-1000, 0), (0, 0), (100, 0), (1000, 0)], [(0, 0), (50, 100), (100, 0)]]
    assert walk(lines, (-500, 0), (500, 0)) == pytest.approx(1000)


def test_no_station_is_near_across_the_sea():
    streets = network([EAST, [(0, 500), (2000, 500)]])
    few = NearestFew(streets, streets.locate(np.array([[0.0, 0], [0, 500]])), 2)
    metres, which = few.to(streets.locate(np.array([[1500.0, 0]])), 2)
    assert (metres[0, 0], which.tolist()) == (pytest.approx(1500), [[0, 1]])
    assert metres[0, 1] >= NO_WAY_M


def test_a_network_travels_without_its_caches():
    streets = network(tangle(0))
    bare, spots = len(pickle.dumps(streets)), streets.locate(np.array([[700.0, 900]]))
    assert len(pickle.dumps(streets)) == bare
    assert pickle.loads(pickle.dumps(streets)).locate(spots.points).along == spots.along


@pytest.mark.parametrize("count", [20, 150, 1500])
def test_samples_along_streets_are_unbiased(count):
    lines, rng = tangle(3), np.random.default_rng(0)
    streets = network(lines)
    places = AlongStreets(streets, streets.whole, 0 * streets.whole.edge, np.ones(1))

    def ripple(points):
        return np.cos(points[:, 0] / 70) ** 2 * points[:, 1]

    points, lengths = Walker(lines).every(1.0)
    draws = [places.draw(count, rng) for _ in range(300)]
    means = np.array([draw.weights @ ripple(draw.points) for draw in draws])
    assert abs(means.mean() - np.average(ripple(points), weights=lengths)) < 4 * means.std() / 300**0.5
