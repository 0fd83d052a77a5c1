"""Arrests played out one by one, from the definitions and with nothing of geofw's."""

import numpy as np
from scipy.spatial.distance import cdist

NOWHERE = np.empty((0, 2))


def valenzuela(cpr, shock):
    return 1 / (1 + np.exp(-0.260 + 0.106 * (cpr + 1) + 0.139 * (shock + 1)))


def de_maio(cpr, shock):
    return 1 / (1 + np.exp(0.679 + 0.262 * np.minimum(shock, 1000)))


def soonest(minutes, comes):
    return np.where(comes, minutes, np.inf).min(axis=1, initial=np.inf)


def simulate(
    arrests,
    *,
    people=NOWHERE,
    means=None,
    availability=(1.0, 1.0),
    aeds=NOWHERE,
    open_at_night=True,
    posts=NOWHERE,
    post_availability=1.0,
    rule="split",
    bystander=0.0,
    curve=valenzuela,
    ambulance=((10.0,), (1.0,)),
    alert_radius=np.inf,
    walk=cdist,
    draws=6000,
):
    """The survival of each draw, as a mean over equal arrests. Equal arguments get equal luck.

    Travel is at 100 m a minute after a delay of 2, a cabinet costs 1, and 70% of arrests are by day.
    `people` are known unless they have Poisson `means`. Under the rule `carry` each has a defibrillator.
    """
    rng, survivals = np.random.default_rng(0), []
    is_night = rng.random(draws) > 0.7
    present = np.where(is_night, availability[1], availability[0])[:, None]
    counts = rng.random((draws, len(people))) < present if means is None else rng.poisson(present * means)
    goes, ambulance_min = rng.random(draws) < bystander, rng.choice(ambulance[0], draws, p=ambulance[1])
    answers = rng.random((draws, len(posts))) < post_availability
    is_open = ~is_night[:, None] | np.broadcast_to(open_at_night, len(aeds))
    to_aeds = walk(people, aeds)
    for arrest in np.asarray(arrests)[:, None]:
        direct, back = 2 + walk(people, arrest)[:, 0] / 100, walk(aeds, arrest)[:, 0]
        alerted = 1 * counts * (cdist(people, arrest)[:, 0] <= alert_radius)
        nearest = soonest(direct, alerted > 0)
        fetchers = {"fetch": alerted, "split": alerted - (direct == nearest[:, None])}.get(rule, 0 * alerted)
        ways = np.where(is_open[:, None], to_aeds + back, np.inf).min(axis=2, initial=np.inf)
        shock = np.minimum.reduce(
            [
                ambulance_min,
                soonest(3 + ways / 100, fetchers > 0),
                soonest(1 + 2 * back / 100, is_open & goes[:, None]),
                soonest(
                    2 + walk(posts, arrest)[:, 0] / 100,
                    answers & (cdist(posts, arrest)[:, 0] <= alert_radius),
                ),
                nearest if rule == "carry" else np.full(draws, np.inf),
            ]
        )
        survivals.append(curve(shock if rule == "fetch" else np.minimum(nearest, shock), shock))
    return np.mean(survivals, axis=0)
