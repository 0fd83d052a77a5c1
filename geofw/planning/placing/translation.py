"""A placing in the core's terms, and a region with the new sites in it."""

import copy
from dataclasses import replace
from functools import partial

import geopandas as gpd
import numpy as np

from geofw.arrays import Floats
from geofw.core.geometry.point_sets import as_complex, merged, systematic_picks, thinned
from geofw.core.geometry.sampling import Points
from geofw.core.problem import Incidents, Measure
from geofw.core.siting.nearby import Nearby, nearby_in_plane, nearby_on_streets
from geofw.core.siting.placement import SitingProblem, effort_for
from geofw.core.siting.service import Crowd, Service, Sites
from geofw.errors import InputError
from geofw.inputs.service.defibrillators import Defibrillators
from geofw.inputs.wording import counted
from geofw.planning.dispatch.definition import Dispatch, Posts
from geofw.planning.model.region import Region
from geofw.planning.model.service_curves import metres_per_minute
from geofw.planning.placing.question import Placing
from geofw.planning.scenario.existing import SURE_MASS
from geofw.planning.scenario.survival_curves import SurvivalCurve

# At a gap of 1%: the points that are tried on open ground for each site, and the fewest in all.
_TRIED_EACH, _LEAST_TRIED = 20, 3_000
# A wide region gets up to so many, to keep them within half the distance over which a site helps.
_TRIED_IF_WIDE = 6_000
_LATEST_MIN = 120
# Walks are about this much longer than the straight line at the median.
_STREETS_STRETCH = 1.6


def siting_problem(region: Region, placing: Placing) -> SitingProblem:
    service = _service(region, placing)
    if placing.candidates is not None:
        return SitingProblem(service, placing.count, _sites(region, placing.candidates))
    onto_ground = partial(region.ground.nearest, threads=region.threads)
    points = np.unique(as_complex(onto_ground(_points_to_try(region, service, placing.count))))
    if len(points) < placing.count:
        raise InputError(
            f"The allowed ground has no room for {counted(placing.count, placing.noun)}. "
            "Ask for fewer, or give --allow more ground."
        )
    candidates = Sites.always_open(np.column_stack([points.real, points.imag]))
    return SitingProblem(service, placing.count, candidates, onto_ground)


def with_sites(region: Region, placing: Placing, sites: Sites) -> Region:
    """The region once the sites are there, for geofw's usual scoring."""
    scenario, points = region.scenario, region.frame.to_map(sites.points)
    dispatch, availability = scenario.dispatch, placing.post_availability
    if availability is None:
        assert dispatch is not None
        old = _sites(region, dispatch.defibrillators)
        points = np.vstack([region.frame.to_map(old.points), points])
        rows = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*points.T), crs=scenario.demand.units.crs)
        (by_day, by_night), unread = (
            (old + sites).is_open.T,
            dispatch.defibrillators.unread if dispatch.defibrillators else 0,
        )
        dispatch = replace(dispatch, defibrillators=Defibrillators(points, by_day, by_night, rows, unread))
    elif dispatch is not None or scenario.curve.needs_ambulance:
        dispatch = replace(dispatch or Dispatch("direct"), posts=Posts(points, availability))
    else:
        # Everyone carries a defibrillator, so a post is one more known person.
        mass = SURE_MASS if availability == 1 else -np.log1p(-availability)
        posts, other = Measure(sites.points, np.full(len(sites), mass)), copy.copy(region)
        periods = tuple(
            replace(each, existing=_joined(each.existing, posts)) for each in region.model.periods
        )
        other.model = replace(region.model, periods=periods)
        return other
    return region.with_service(replace(scenario, dispatch=dispatch))


def _joined(one: Measure, other: Measure) -> Measure:
    return Measure(np.vstack([one.sites, other.sites]), np.append(one.masses, other.masses))


def _sites(region: Region, register: Defibrillators | None) -> Sites:
    if register is None:
        return Sites.always_open(np.empty((0, 2)))
    return Sites(region.frame.to_core(register.points), np.column_stack([register.by_day, register.by_night]))


def _service(region: Region, placing: Placing) -> Service:
    scenario, arrivals = region.scenario, region.arrivals
    response, curve = scenario.response, scenario.curve
    dispatch = scenario.dispatch or Dispatch("direct" if curve.needs_ambulance else "carry")
    defibrillators = _sites(region, dispatch.defibrillators)
    is_open = (defibrillators + _sites(region, placing.candidates)).is_open
    periods = [
        (period.share, not is_day, period.existing)
        for period, (_, _, is_day) in zip(region.model.periods, scenario.periods, strict=True)
    ]
    if len(periods) == 1 and (is_open[:, 0] != is_open[:, 1]).any():
        periods = [(response.day_share, False, periods[0][2]), (1 - response.day_share, True, periods[0][2])]
    people = [existing for _, _, existing in periods]

    def ambulances(incidents: Incidents) -> tuple[Floats, Floats]:
        kinds = region.curves.kinds(incidents)
        return arrivals.minutes[kinds], arrivals.chances[kinds]

    alert_radius, stretch = response.alert_radius_m or np.inf, 2**0.5 if response.metric == "l1" else 1.0
    nearby: Nearby = partial(nearby_in_plane, l1=response.metric == "l1")
    alerted_m = alert_radius * stretch
    if scenario.streets is not None:
        nearby = partial(nearby_on_streets, network=scenario.streets.network)
        stretch, alerted_m = _STREETS_STRETCH, np.inf
    return Service(
        demand=region.places,
        periods=tuple((share, is_night) for share, is_night, _ in periods),
        crowd=Crowd.of(people, [getattr(each, "known", np.zeros(len(each.masses), bool)) for each in people]),
        defibrillators=defibrillators,
        ambulances=ambulances,
        survival=lambda cpr, defibrillator, ambulance: curve.at(cpr, ambulance, defibrillator),
        horizon_min=_horizon_min(curve, response.delay_min, scenario.effort.gap),
        rule=dispatch.rule,
        delay_min=response.delay_min,
        aed_delay_min=dispatch.aed_delay_min,
        bystander=dispatch.bystander,
        metres_per_minute=metres_per_minute(response),
        nearby=nearby,
        stretch=stretch,
        alert_radius=float(alert_radius),
        alerted_m=alerted_m,
        post_availability=placing.post_availability,
        threads=region.threads,
    )


def _horizon_min(curve: SurvivalCurve, delay_min: float, gap: float) -> float:
    """When a defibrillator is worth a hundredth of the gap of what it is worth at the soonest."""
    if curve.minutes is not None:
        return curve.horizon_min
    minutes = np.linspace(delay_min, delay_min + _LATEST_MIN, 1000)
    worth = curve.at(np.zeros(1), minutes, minutes)
    is_late = worth <= np.clip(gap / 100, 1e-7, 1e-4) * worth[0]
    return float(minutes[is_late.argmax() if is_late.any() else -1])


def _points_to_try(region: Region, service: Service, count: int) -> Floats:
    """Among the arrests, and where defibrillators are fetched also among the volunteers."""
    rng, effort = region.rng("sites to try"), effort_for(region.scenario.effort.gap) ** 0.5
    patches = (
        0.0 if isinstance(region.places, Points) else region.places.areas.sum() / (region.helps_m / 2) ** 2
    )
    wanted = int(effort * max(_TRIED_EACH * count, _LEAST_TRIED, min(patches, _TRIED_IF_WIDE)))
    arrests = region.places.draw(wanted, rng)
    points = [arrests.points if len(arrests.points) < 2 * wanted else thinned(arrests, wanted).points]
    if region.places.exact:
        around = arrests.points[systematic_picks(arrests.weights, wanted)]
        spread_m = min(region.helps_m, np.ptp(arrests.points, axis=0).sum() / count**0.5) / 2
        points.append(around + max(spread_m, 10.0) * rng.standard_normal(around.shape))
    if service.volunteers_fetch and not service.places_posts:
        crowd = merged(Measure(service.crowd.points, service.crowd.masses.clip(max=1).sum(axis=0)))
        points.append(crowd.sites[systematic_picks(crowd.masses, wanted // 8)])
    return np.vstack(points)
