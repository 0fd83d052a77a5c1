"""Random combinations of the options, each held against arrests that are played out one by one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import shapely
from planning import simulation as play
from planning.towns import blocks, coordinates, demand_of, evaluate, layer, points, solve

import geofw
from geofw import Ambulance, Response

ARRESTS = 80_000
TOWN = shapely.box(0, 0, 3000, 2000)
LAKE = shapely.box(700, 300, 1600, 1300)
# It leaves only a sliver of the eastern blocks.
WEST = shapely.box(0, 0, 2010, 2000)
STATIONS, AMBULANCES = np.array([[-2500.0, 500.0], [9000.0, 1000.0], [1500.0, 1900.0]]), [2, 1, 1]
NOBODY = np.empty(0, int), np.empty((0, 2))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def block_of(xy):
    return (xy[:, 1] // 1000 * 3 + xy[:, 0] // 1000).astype(int)


def redrawn_until_on(ground, draw, count):
    """`draw` gives points for some of the rows."""
    xy, rows = np.empty((count, 2)), np.arange(count)
    while len(rows):
        xy[rows] = draw(rows)
        rows = rows[~shapely.contains_xy(ground, xy[rows])]
    return xy


@dataclass
class Case:
    """One seed's town and options, and their plain meaning."""

    seed: int

    def __post_init__(self):
        rng = self.rng = np.random.default_rng(self.seed)
        self.town = blocks(
            rng.integers(1, 9, (2, 3)), wait=rng.uniform(5, 13, 6), today=rng.integers(0, 6, 6)
        )
        self.past = play.draw_arrests(self.town, 12, rng)[1]
        self.kind = pick(rng, "units", "units", "points", "smoothed points", "smoothed units")
        has_units = "units" in self.kind
        self.ambulance = pick(rng, None, "time", "stations", "column" if has_units else "stations")
        curves = ["demaio", "within:6.5", *(["waalewijn", "valenzuela", "larsen"] if self.ambulance else [])]
        curve, metric = pick(rng, *curves), pick(rng, "l2", "l1")
        self.response = Response(
            curve=curve,
            metric=metric,
            grid_angle_deg=rng.uniform(-90, 90) * (metric == "l1"),
            speed_kmh=pick(rng, 6, 10),
            delay_min=pick(rng, 1, 2),
            detour=pick(rng, 1, 1.3),
            alert_radius_m=pick(rng, None, 600),
            availability=pick(rng, 1, 0.4),
            night_availability=pick(rng, None, 0.2),
            shock_delay_min=pick(rng, 0, 2) * (curve in ("valenzuela", "larsen")),
        )
        self.by_unit = has_units and pick(rng, False, True, True)
        self.moves = None
        if self.by_unit and pick(rng, False, True, True):
            self.moves = 0.45 * np.eye(6) + 0.5 * rng.dirichlet(np.full(6, 0.5), 6)
        self.existing = pick(rng, None, "people", "means", "today" if has_units else None)
        self.people = rng.uniform([0, 0], [3000, 2000], (4, 2))
        self.allowed, self.excluded = pick(rng, None, WEST), pick(rng, None, LAKE)

    def demand(self):
        smooth_m = 250 if "smoothed" in self.kind else None
        if self.kind == "smoothed units":
            return geofw.read_demand(self.town, incidents=points(self.past), smooth_m=smooth_m)
        return (
            demand_of(self.town)
            if self.kind == "units"
            else geofw.read_demand(points(self.past), smooth_m=smooth_m)
        )

    def service(self):
        ambulances = {
            "time": Ambulance(time_min=9),
            "column": Ambulance(time_min="wait"),
            "stations": Ambulance(stations=points(STATIONS, ambulances=AMBULANCES), busy=0.4),
        }
        options = {
            "response": self.response,
            "ambulance": ambulances.get(self.ambulance),
            "incidents_per_year": 100,
        }
        if self.moves is not None:
            home, place = self.town.name.to_numpy()[np.indices((6, 6)).reshape(2, -1)]
            options["daytime"] = pd.DataFrame({"home": home, "place": place, "share": self.moves.ravel()})
        return options

    def solve(self):
        existing = {
            "people": points(self.people),
            "means": points(self.people, volunteers=[1.5] * 4),
            "today": "today",
        }
        ground = {"allow": self.allowed, "exclude": self.excluded}
        ground = {name: layer([shape]) for name, shape in ground.items() if shape is not None}
        options = {"existing": existing.get(self.existing), "by_unit": self.by_unit, "gap": 0.3}
        return solve(self.demand(), 12, **options, **ground, **self.service())

    def arrests(self):
        """Their rows of the demand, and where they are."""
        if self.kind == "units":
            return play.draw_arrests(self.town, ARRESTS, self.rng)
        rows = self.rng.integers(len(self.past), size=ARRESTS)
        spread_m = 250 * ("smoothed" in self.kind)
        ground = TOWN if self.kind == "smoothed units" else TOWN.buffer(1e5)
        xy = redrawn_until_on(ground, lambda k: self.rng.normal(self.past[rows[k]], spread_m), ARRESTS)
        return block_of(xy) if self.kind == "smoothed units" else rows, xy

    def anywhere(self, units, ground):
        return redrawn_until_on(ground, lambda k: play.anywhere_in(self.town, units[k], self.rng), len(units))

    def volunteers(self, means, homes, place_at_home, is_day, chance, *, known=False, visited=TOWN):
        """Each available volunteer's arrest and place."""
        rng, moves = self.rng, self.moves
        if not means.sum():
            return NOBODY
        if known:
            arrest, who = np.nonzero(rng.random((ARRESTS, len(means))) < chance[:, None])
        else:
            arrest, who = play.at_random(means, ARRESTS, rng)
            answers = rng.random(len(arrest)) < chance[arrest]
            arrest, who = arrest[answers], who[answers]
        places = place_at_home(who)
        if moves is None:
            return arrest, places
        unit = (rng.random((len(who), 1)) > moves.cumsum(axis=1)[homes[who]]).sum(axis=1)
        stays = ~is_day[arrest] | (unit == homes[who])
        goes = ~stays & (unit < 6)
        if known:  # Away from home they count as present at random, which the plan's assumptions say.
            away = (moves - np.diag(moves.diagonal()))[homes].sum(axis=0)
            visit, unit = play.at_random(away, ARRESTS, rng)
            comes = rng.random(len(visit)) < (chance * is_day)[visit]
            return np.append(arrest[stays], visit[comes]), np.vstack(
                [places[stays], self.anywhere(unit[comes], visited)]
            )
        places[goes] = self.anywhere(unit[goes], visited)
        return arrest[stays | goes], places[stays | goes]

    def play_out(self, plan):
        """Each arrest's row, and its outcomes: with everyone, without the new, and with the new alone."""
        rng, response = self.rng, self.response
        rows, arrests = self.arrests()
        is_day = rng.random(ARRESTS) < response.day_share
        chance = np.where(is_day, response.availability, response.night_availability or response.availability)
        dry = TOWN if self.excluded is None else TOWN - self.excluded
        homes, six = dry if self.allowed is None else dry & self.allowed, np.arange(6)

        def new(visited):
            if self.by_unit:
                targets = plan.units.volunteers.to_numpy(float)
                return self.volunteers(
                    targets, six, lambda k: self.anywhere(k, homes), is_day, chance, visited=visited
                )
            sites = coordinates(plan.volunteers)
            return self.volunteers(
                plan.volunteers.volunteers.to_numpy(), None, sites.__getitem__, is_day, chance
            )

        old = NOBODY
        if self.existing == "today":
            old = self.volunteers(
                self.town.today.to_numpy(float), six, lambda k: self.anywhere(k, TOWN), is_day, chance
            )
        elif self.existing:
            where = block_of(self.people), self.people.__getitem__
            old = self.volunteers(np.full(4, 1.5), *where, is_day, chance, known=self.existing == "people")
        travel = {"speed": response.speed_kmh, "delay": response.delay_min, "detour": response.detour}
        travel |= {"radius": response.alert_radius_m or np.inf}
        travel |= {"grid_angle": response.grid_angle_deg if response.metric == "l1" else None}
        # An evaluation knows of no excluded ground, so its commuters are anywhere.
        planned, before, evaluated = (
            play.volunteer_minutes(arrests, *group, **travel) for group in (new(dry), old, new(TOWN))
        )
        driving = np.linalg.norm(arrests[:, None] - STATIONS, axis=2) / (40_000 / 60)
        ambulance = {
            None: lambda: np.inf,
            "time": lambda: 9.0,
            "column": lambda: self.town.wait.to_numpy()[rows],
            "stations": lambda: play.ambulance_minutes(driving, AMBULANCES, 0.4, rng),
        }[self.ambulance]()
        firsts = np.minimum(planned, before), before, evaluated
        return rows, [play.outcome(response.curve, t, ambulance, response.shock_delay_min) for t in firsts]


def assert_close(stated, outcomes, share):
    """Within four standard errors of the simulation, and a share for geofw's own sampling and cells."""
    error = outcomes.std() / np.sqrt(len(outcomes))
    assert stated == pytest.approx(outcomes.mean(), abs=4 * error + share * outcomes.mean() + 1e-5)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(k, marks=pytest.mark.slow) for k in range(3, 30))]
)
def test_what_is_stated_is_what_plays_out(seed, tmp_path):
    case = Case(seed)
    plan = case.solve()
    rows, (everyone, before, new_alone) = case.play_out(plan)
    assert_close(plan.survival, everyone, 0.003)
    assert_close(plan.survival_without, before, 0.003)
    for row, unit in plan.units[plan.units.incident_share > 0.02].iterrows():
        assert_close(unit.incident_share, 1.0 * (rows == row), 0.02)
        assert_close(unit.survival, everyone[rows == row], 0.015)
        assert_close(unit.survival_without, before[rows == row], 0.015)
    extra = plan.summary["survivors_per_year"]["extra"]
    assert plan.units.extra_survivors_per_year.sum() == pytest.approx(extra, rel=0.02)
    plan.save(tmp_path / "plan")
    assert_close(evaluate(case.demand(), tmp_path / "plan", **case.service()).survival, new_alone, 0.003)
