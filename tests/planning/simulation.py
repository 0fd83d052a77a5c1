"""Arrests played out one by one, with no code of geofw's. Towns are those of `towns.blocks`."""

import numpy as np


def logistic(x):
    return 1 / (1 + np.exp(np.minimum(x, 700)))


def outcome(curve, volunteer, ambulance, shock_delay=0):
    """The chance to survive, from the minutes after the call at which each arrives."""
    first = np.minimum(volunteer, ambulance)
    if callable(curve):
        return curve(first)
    if curve == "demaio":
        return logistic(0.679 + 0.262 * first)
    if curve.startswith("within:"):
        return 1.0 * (first <= float(curve[7:]))
    cpr, shock = np.minimum(first, 1e4) + 1, np.minimum(ambulance, 1e4) + 1
    chance = {
        "waalewijn": logistic(0.04 + 0.3 * cpr + 0.14 * (shock - cpr)),
        "valenzuela": logistic(-0.260 + 0.106 * cpr + 0.139 * (shock + shock_delay)),
        "larsen": np.maximum(0.67 - 0.023 * cpr - 0.011 * (shock + shock_delay) - 0.021 * shock, 0),
    }[curve]
    return np.where(np.isfinite(ambulance), chance, 0)


def anywhere_in(town, units, rng):
    boxes = town.bounds.to_numpy()[units]
    return boxes[:, :2] + rng.random((len(units), 2)) * (boxes[:, 2:] - boxes[:, :2])


def draw_arrests(town, count, rng):
    units = rng.choice(len(town), count, p=town.arrests / town.arrests.sum())
    return units, anywhere_in(town, units, rng)


def at_random(masses, count, rng):
    """A Poisson process for each of `count` arrests: each volunteer's arrest and index into `masses`."""
    arrest = np.repeat(np.arange(count), rng.poisson(masses.sum(), count))
    return arrest, rng.choice(len(masses), len(arrest), p=masses / masses.sum())


def volunteer_minutes(arrests, arrest, places, *, speed=6, delay=2, detour=1, radius=np.inf, grid_angle=None):
    """When the first volunteer reaches each arrest. Volunteer i is at `places[i]` during `arrest[i]`."""
    east, north = (places - arrests[arrest]).T
    metres = straight = np.hypot(east, north)
    if grid_angle is not None:
        sine, cosine = np.sin(np.radians(grid_angle)), np.cos(np.radians(grid_angle))
        metres = abs(east * sine + north * cosine) + abs(east * cosine - north * sine)
    minutes = np.full(len(arrests), np.inf)
    alerted = straight <= radius
    np.minimum.at(minutes, arrest[alerted], delay + metres[alerted] * detour / (speed * 1000 / 60))
    return minutes


def ambulance_minutes(driving, ambulances, busy, rng, delay=2):
    """When the first free ambulance arrives, from the driving minutes (arrests, stations)."""
    each = np.repeat(driving, ambulances, axis=1)
    return delay + np.where(rng.random(each.shape) < busy, np.inf, each).min(axis=1)


def assert_agrees(stated, outcomes, stated_error=0.0):
    """Within four standard errors, which must be small enough to tell a wrong model."""
    error = np.hypot(outcomes.std() / np.sqrt(len(outcomes)), stated_error)
    assert error < 0.006 * stated
    assert abs(outcomes.mean() - stated) < 4 * error, (outcomes.mean(), stated, error)
