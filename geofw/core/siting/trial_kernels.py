"""Who is available in each trial, and how soon each site's defibrillator would come."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geofw.arrays import Flags, Floats, Ints
from geofw.core.jit.compilation import kernel
from geofw.core.siting.location.benefits import Lists


class Timing(NamedTuple):
    delay_min: float
    aed_delay_min: float
    metres_per_minute: float
    alert_radius: float


@kernel
def _uniform(state: NDArray[np.uint64], trial: int) -> float:
    """The next of a trial's own random numbers, by SplitMix64, so that threads do not change them."""
    state[trial] += np.uint64(0x9E3779B97F4A7C15)
    z = state[trial]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (((z ^ (z >> np.uint64(31))) >> np.uint64(11)) + 0.5) / 2.0**53


@kernel
def draw_volunteers(
    arrests: Floats,
    arrest: Ints,
    period: Ints,
    near: Lists,
    crowd: tuple[Floats, Floats, Floats],
    alert_radius: float,
    nearest_stays_direct: bool,
    seeds: NDArray[np.uint64],
    nearest_m: Floats,
    first: Ints,
    fetchers: NDArray[np.int32],
) -> None:
    """Find each trial's nearest volunteer, and list its fetchers as far as `fetchers` has room.

    The masses near an arrest are laid end to end, and exponential steps along them find who is there.
    """
    (points, masses, several), count = crowd, 0
    ends = np.zeros(len(points) + 1)
    for trial in range(len(arrest)):
        a, when = arrest[trial], period[trial]
        start, size = near.first[a], near.first[a + 1] - near.first[a]
        if trial == 0 or a != arrest[trial - 1] or when != period[trial - 1]:
            for j in range(size):
                atom = near.members[start + j]
                squared = (points[atom, 0] - arrests[a, 0]) ** 2 + (points[atom, 1] - arrests[a, 1]) ** 2
                ends[j + 1] = ends[j] + (masses[when, atom] if squared <= alert_radius**2 else 0.0)
        passed, nearest = 0, -1
        while True:
            position, beyond = ends[passed] - np.log(_uniform(seeds, trial)), size
            if position >= ends[size]:
                break
            while beyond - passed > 1:
                middle = (passed + beyond) // 2
                passed, beyond = (middle, beyond) if ends[middle] <= position else (passed, middle)
            if near.values[start + passed] < nearest_m[trial]:
                nearest_m[trial], nearest = near.values[start + passed], count
            if count < len(fetchers):
                fetchers[count] = near.members[start + passed]
                count += 1
            passed += 1
        is_listed = nearest_stays_direct and 0 <= nearest < count
        if is_listed and _uniform(seeds, trial) > several[when, fetchers[nearest]]:
            count -= 1
            fetchers[nearest] = fetchers[count]
        first[trial + 1] = count


@kernel
def time_posts(
    rows: tuple[int, int],
    arrests: Floats,
    arrest: Ints,
    deadline_min: Floats,
    near: Lists,
    sites: Floats,
    timing: Timing,
    first: Ints,
    members: NDArray[np.int32],
    minutes: Floats,
) -> None:
    """List the posts that are alerted and come by each trial's deadline."""
    count = 0
    for trial in range(rows[0], rows[1]):
        a = arrest[trial]
        for pair in range(near.first[a], near.first[a + 1]):
            site = near.members[pair]
            squared = (sites[site, 0] - arrests[a, 0]) ** 2 + (sites[site, 1] - arrests[a, 1]) ** 2
            members[count] = site
            minutes[count] = timing.delay_min + near.values[pair] / timing.metres_per_minute
            count += minutes[count] <= deadline_min[trial] and squared <= timing.alert_radius**2
        first[trial - rows[0] + 1] = count


@kernel
def time_defibrillators(
    rows: tuple[int, int],
    trials: tuple[Ints, Flags, Flags, Floats],
    fetchers: tuple[Ints, NDArray[np.int32]],
    near: Lists,
    near_atoms: Lists,
    is_open: Flags,
    timing: Timing,
    first: Ints,
    members: NDArray[np.int32],
    minutes: Floats,
) -> None:
    """List the open defibrillators that someone brings by each trial's deadline."""
    arrest, is_night, has_bystander, deadline_min = trials
    from_fetcher, count = np.zeros(len(is_open), np.float32), 0
    for trial in range(rows[0], rows[1]):
        pairs = range(near.first[arrest[trial]], near.first[arrest[trial] + 1])
        if has_bystander[trial] or fetchers[0][trial] < fetchers[0][trial + 1]:
            for pair in pairs:
                from_fetcher[near.members[pair]] = np.inf
            for entry in range(fetchers[0][trial], fetchers[0][trial + 1]):
                atom = fetchers[1][entry]
                for pair in range(near_atoms.first[atom], near_atoms.first[atom + 1]):
                    site = np.uint32(near_atoms.members[pair])
                    from_fetcher[site] = min(from_fetcher[site], near_atoms.values[pair])
            for pair in pairs:
                site, back = near.members[pair], near.values[pair] / timing.metres_per_minute
                there = timing.delay_min + from_fetcher[site] / timing.metres_per_minute
                there = min(there, back) if has_bystander[trial] else there
                members[count], minutes[count] = site, there + timing.aed_delay_min + back
                count += minutes[count] <= deadline_min[trial] and is_open[site, int(is_night[trial])]
        first[trial - rows[0] + 1] = count
