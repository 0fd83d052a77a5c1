"""A village with a few arrests, volunteers and cabinets, and its arrests played out without geofw."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

import geofw
from geofw.planning.dispatch.definition import Posts
from geofw.planning.regions import region_for
from geofw.planning.scenario.preparation import prepare

# On the meridian of this zone, its north is true north and its metres are true to 0.04%.
CRS, CORNER = 32631, np.array([499_500.0, 0.0])
BLOCK_M, BLOCKS = 100.0, 10
NODES = BLOCK_M * np.array([(x, y) for x in range(BLOCKS + 1) for y in range(BLOCKS + 1)])
# A river runs north at x = 550 m, with one bridge at y = 200 m.
IS_STREET = (cdist(NODES, NODES) == BLOCK_M) & ~(
    (NODES[:, None, 0] + NODES[None, :, 0] == 1100) & (NODES[:, None, 1] != 200)
)
WALKS = csgraph.dijkstra(IS_STREET * BLOCK_M)
STATIONS = np.array([(-2000.0, 0.0), (4500.0, 500.0), (500.0, 7000.0)])


def layer(points, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(points + CORNER), crs=CRS)


def streets():
    ends = NODES[np.argwhere(np.triu(IS_STREET))] + CORNER
    return gpd.GeoDataFrame(geometry=shapely.linestrings(ends), crs=CRS)


@dataclass(frozen=True)
class Village:
    """Every point is near a node of the streets. Two people share a spot, and one is at a cabinet."""

    rule: str = "split"
    curve: str = "valenzuela"
    ways: str = "l2"
    people: bool = False
    ambulance: float | str | None = 9.0
    bystander: float = 0.0
    posts: float = 0.0
    shut: bool = False
    availability: float = 0.6
    night_availability: float | None = None
    alert_radius: float | None = None
    shock_delay: float = 0.0
    delay: float = 1.5
    aed_delay: float = 0.75
    speed: float = 9.5
    seed: int = 0

    def nodes(self):
        """The nodes of the arrests, the volunteers, the cabinets and the posts."""
        picked = np.random.default_rng(self.seed).choice(len(NODES), 24, replace=False)
        arrests, volunteers, cabinets, posts = np.split(picked, [7, 16, 21])
        return arrests, np.append(volunteers, [volunteers[0], cabinets[0]]), cabinets, posts

    def legs(self, nodes):
        """How far each lies off its node, so that no two ways are equally long."""
        return np.random.default_rng(1).uniform(0, 3, len(NODES))[nodes]

    def points(self, nodes):
        # Along the northward street, which no river cuts.
        inward = np.where(NODES[nodes, 1] < BLOCKS * BLOCK_M, 1, -1)
        return NODES[nodes] + np.column_stack([0 * inward, inward * self.legs(nodes)])

    def way(self, start, end):
        one, other = self.points(start), self.points(end)
        if self.ways != "streets":
            return cdist(one, other, "cityblock" if self.ways == "l1" else "euclidean")
        ends = [
            [
                (nodes, self.legs(nodes)),
                (nodes + np.where(NODES[nodes, 1] < 1000, 1, -1), BLOCK_M - self.legs(nodes)),
            ]
            for nodes in (start, end)
        ]
        round_corners = [
            WALKS[np.ix_(a, b)] + to_a[:, None] + to_b for a, to_a in ends[0] for b, to_b in ends[1]
        ]
        return np.where(cdist(one, other) < 3, cdist(one, other), np.min(round_corners, axis=0))

    @property
    def masses(self):
        return np.array([0.1, 0.2, 0.05, 2.5, 0.4, 0.3, 1.0, 0.02, 0.5, 0.3, 1.5])

    @property
    def at_night(self):
        return np.array([False, True, False, False, True]) | (not self.shut)

    def demand(self):
        return geofw.read_demand(layer(self.points(self.nodes()[0])))

    def options(self):
        _, volunteers, cabinets, _ = self.nodes()
        ambulance = None if self.ambulance in (None, "busy") else geofw.Ambulance(time_min=self.ambulance)
        if self.ambulance == "busy":
            ambulance = geofw.Ambulance(stations=layer(STATIONS), busy=0.4)
        return {
            "response": geofw.Response(
                curve=self.curve,
                metric="l1" if self.ways == "l1" else "l2",
                availability=self.availability,
                night_availability=self.night_availability,
                alert_radius_m=self.alert_radius,
                shock_delay_min=self.shock_delay,
                delay_min=self.delay,
                speed_kmh=self.speed,
            ),
            "ambulance": ambulance,
            "existing": layer(
                self.points(volunteers), **({} if self.people else {"volunteers": self.masses})
            ),
            "aeds": layer(self.points(cabinets), night=np.where(self.at_night, "yes", "no")),
            "dispatch": self.rule,
            "aed_delay_min": self.aed_delay,
            "bystander": self.bystander,
            "threads": 1,
        } | ({"streets": streets()} if self.ways == "streets" else {})

    def region(self, kind="evaluate", **options):
        scenario = prepare(self.demand(), kind, **self.options() | options)
        if self.posts:
            sites = layer(self.points(self.nodes()[3])).to_crs(scenario.demand.units.crs).get_coordinates()
            posts = Posts(sites.to_numpy(), self.posts)
            scenario = replace(scenario, dispatch=replace(scenario.dispatch, posts=posts))
        return region_for(scenario)

    def play_out(self, draws=40_000):
        """(arrests, draws) the minutes to CPR, to a defibrillator other than the ambulance's, and to that."""
        arrests, volunteers, cabinets, posts = self.nodes()
        rng, pace, clocks = np.random.default_rng(7), 60 / 1000 / self.speed, []
        for arrest in arrests[:, None]:
            is_day = rng.random(draws) < 0.7
            night = self.availability if self.night_availability is None else self.night_availability
            willing = np.where(is_day, self.availability, night)[:, None]
            there = (
                rng.random((draws, len(volunteers))) < willing
                if self.people
                else rng.poisson(willing * self.masses)
            )
            there = there * self._is_alerted(volunteers, arrest)
            straight = self.delay + pace * self.way(volunteers, arrest)[:, 0]
            onward = self.way(cabinets, arrest)[:, 0] + np.where([[True] * 5, self.at_night], 0, np.inf)
            by_cabinet = (self.way(volunteers, cabinets) + onward[:, None]).min(axis=2)
            fetching = self.delay + self.aed_delay + pace * by_cabinet[1 - is_day]

            is_nearest = (
                np.arange(len(volunteers)) == np.where(there > 0, straight, np.inf).argmin(axis=1)[:, None]
            )
            direct = {"direct": there, "fetch": 0 * there, "split": is_nearest * (there > 0)}[self.rule]
            answers = (rng.random((draws, len(posts))) < self.posts) * self._is_alerted(posts, arrest)
            round_trip = self.aed_delay + 2 * pace * onward.min(axis=1)[1 - is_day]
            brought = np.minimum.reduce(
                [
                    _first(there > direct, fetching),
                    _first(answers, self.delay + pace * self.way(posts, arrest)[:, 0]),
                    np.where(rng.random(draws) < self.bystander, round_trip, np.inf),
                ]
            )
            ambulance = np.full(draws, np.inf if self.ambulance in (None, "busy") else self.ambulance)
            if self.ambulance == "busy":
                drives = 2 + cdist(self.points(arrest), STATIONS)[0] * 60 / 40_000
                ambulance = _first(rng.random((draws, len(STATIONS))) > 0.4, drives)
            clocks.append(
                [np.minimum.reduce([_first(direct > 0, straight), brought, ambulance]), brought, ambulance]
            )
        return np.swapaxes(clocks, 0, 1)

    def _is_alerted(self, nodes, arrest):
        return cdist(self.points(nodes), self.points(arrest))[:, 0] <= (self.alert_radius or np.inf)

    def survival(self, cpr, brought, ambulance):
        shock = np.minimum(brought, ambulance)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.curve == "demaio":
                return 1 / (1 + np.exp(0.679 + 0.262 * shock))
            if self.curve.startswith("within"):
                return 1.0 * (shock <= float(self.curve[7:]))
            cpr, shock, care = cpr + 1, shock + self.shock_delay + 1, ambulance + 1
            survival = 1 / (1 + np.exp(-0.260 + 0.106 * cpr + 0.139 * shock))
            if self.curve == "larsen":
                survival = np.maximum(0.67 - 0.023 * cpr - 0.011 * shock - 0.021 * care, 0)
        return np.where(np.isfinite(ambulance), survival, 0.0)


def _first(comes, minutes):
    return np.where(comes, minutes, np.inf).min(axis=1)


def agrees(computed, played):
    """Within four standard errors of the mean over the last axis, and 0.1%."""
    error = np.std(played, axis=-1) / played.shape[-1] ** 0.5
    return bool(np.all(np.abs(computed - played.mean(axis=-1)) <= 4 * error + 1e-3 * np.abs(computed) + 1e-5))
