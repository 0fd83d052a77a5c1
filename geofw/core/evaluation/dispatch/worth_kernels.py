"""What a volunteer's arrival is worth at one incident, given who else may come.

With CPR at c and a defibrillator at d, survival is F(c, d), a mean over when the others come. H(c, d) is what
that defibrillator adds to CPR alone: F(c, d) − F(c, never).
"""

from typing import NamedTuple

import numpy as np

from geofw.arrays import Floats, Ints
from geofw.core.evaluation.dispatch.service import NEVER, Clock
from geofw.core.evaluation.dispatch.ways import Indices, Singles
from geofw.core.jit.compilation import vector_kernel

# The fetchers' times are looked at in so many even slots, to choose the bins.
SLOTS = 128
# The share of the bins that begin at even times. The rest follow the fetchers' mass.
EVEN_SHARE = 4
# The chance of still waiting falls by about e for so much mass of fetchers, since the nearest does not fetch.
MASS_SCALE = 4.0


class Others(NamedTuple):
    """When an ambulance, a post or a bystander first brings a defibrillator to each incident.

    Attributes:
        minutes: (incidents, cases, k), rising within a case.
        chances: The same shape.
        leads: (incidents, cases) the part of the clock that the ambulance's own time fixes.
    """

    minutes: Floats
    chances: Floats
    leads: Floats


@vector_kernel
def _read(table: Floats, end: float, time: float) -> float:
    # Rounding must not make someone who comes exactly at a deadline miss it.
    if time > end * (1 + 2e-7):
        return 0.0
    knot = max(time, 0.0) * ((len(table) - 1) / end)
    k = np.uint32(min(knot, len(table) - 2.0))
    return table[k] + min(knot - k, 1.0) * (table[k + np.uint32(1)] - table[k])


@vector_kernel
def survival_with(clock: Clock, others: Others, first: Ints, cpr: Singles, shock: Singles) -> Floats:
    """F for each pair of times. Incident i has the pairs from `first[i]` to `first[i + 1]`."""
    table, end, cpr_weight, shock_weight, _, _ = clock
    minutes, chances, leads = others
    survival = np.zeros(len(cpr))
    for i in range(len(first) - 1):
        for case in range(minutes.shape[1]):
            for k in range(minutes.shape[2]):
                comes, chance, lead = minutes[i, case, k], chances[i, case, k], leads[i, case]
                if chance > 0:
                    for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
                        time = cpr_weight * min(cpr[pair], comes) + shock_weight * min(shock[pair], comes)
                        survival[pair] += chance * _read(table, end, time + lead)
    return survival


@vector_kernel
def _shock_worth(clock: Clock, others: Others, i: int, cpr: float, times: Floats, worth: Floats) -> None:
    """H(cpr, t) at rising `times`, continued smoothly to those before `cpr`."""
    table, end, cpr_weight, shock_weight, _, _ = clock
    minutes, chances, leads = others
    for b in range(len(worth)):
        worth[b] = 0.0
    for case in range(minutes.shape[1]):
        lead, k = leads[i, case] + cpr_weight * cpr, minutes.shape[2] - 1
        later, without = 0.0, 0.0
        for b in range(len(times) - 1, -1, -1):
            while k >= 0 and minutes[i, case, k] > times[b]:
                later += chances[i, case, k]
                without += chances[i, case, k] * _read(table, end, lead + shock_weight * minutes[i, case, k])
                k -= 1
            if later > 0:
                worth[b] += later * _read(table, end, lead + shock_weight * times[b]) - without


@vector_kernel
def tabulate_bins(
    clock: Clock,
    others: Others,
    first: Ints,
    members: Indices,
    fetched: Singles,
    masses: Floats,
    spans: Floats,
    cpr_times: Floats,
    drops: Singles,
    levels: Floats,
) -> None:
    """Cut each incident's wait for a defibrillator into bins, and find how much H falls in each.

    A bin holds little mass, and a heavy atom begins one, so the chance of still waiting is nearly even in it.

    Args:
        spans: (incidents, 2) the soonest and the latest that a fetcher of any use comes.
        drops: (incidents, CPR times, bins), filled here. The last bin in use has no end.
        levels: (incidents, bins + 1), filled with H at each bin's start for the first CPR time.
    """
    bins = drops.shape[2]
    even = bins // EVEN_SHARE
    held, heaviest, starts = np.empty(SLOTS), np.empty(SLOTS), np.empty(SLOTS)
    times, worth = np.empty(bins), np.empty(bins + 1)
    for i in range(len(first) - 1):
        soonest, width = spans[i, 0], max(spans[i, 1] - spans[i, 0], 1e-9) * (1 + 1e-6) / SLOTS
        for slot in range(SLOTS):
            held[slot], heaviest[slot], starts[slot] = 0.0, 0.0, soonest + slot * width
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            place, mass = max(fetched[pair] - soonest, 0.0) / width, masses[members[pair]]
            if place < SLOTS:
                at = np.uint32(place)
                held[at] += min(mass, 1.0)  # even a sure atom may be the nearest, and not fetch
                if mass > heaviest[at]:
                    heaviest[at], starts[at] = mass, max(fetched[pair], soonest)
        times[0], count, passed, steps, needed = soonest, 1, 0.0, 0, 0.0
        for slot in range(SLOTS):
            passed += held[slot]
            is_full = passed > needed
            if is_full:
                steps = int((bins - even - 1) * (1 - np.exp(-passed / MASS_SCALE))) + 1
                needed = -MASS_SCALE * np.log(max(1 - steps / (bins - even - 1), 1e-300))
            if (is_full or (slot + 1) * even % SLOTS < even) and count < bins:
                times[count] = starts[slot]
                count += 1
        for b in range(count, bins):
            times[b] = NEVER
        for row in range(len(cpr_times) - 1, -1, -1):
            _shock_worth(clock, others, i, cpr_times[row], times, worth)
            for b in range(bins):
                drops[i, row, b] = worth[b] - worth[b + 1]
        for b in range(bins + 1):
            levels[i, b] = worth[b]


@vector_kernel
def place_in_bins(first: Ints, worth: Floats, alone: Floats, levels: Floats) -> Singles:
    """Each pair's bin, plus the share of that bin's drop which has passed. H is `worth` less `alone`."""
    places, bins = np.empty(len(worth), np.float32), levels.shape[1] - 1
    for i in range(len(first) - 1):
        for pair in range(np.uint64(first[i]), np.uint64(first[i + 1])):
            left = worth[pair] - alone[i]
            if left < 1e-13:
                places[pair] = bins
                continue
            b, size = 0, bins
            while size > 1:
                half = size >> 1
                b, size = b + half * (levels[i, b + half] >= left), size - half
            places[pair] = b + max(levels[i, b] - left, 0.0) / max(levels[i, b] - levels[i, b + 1], 1e-300)
    return places
