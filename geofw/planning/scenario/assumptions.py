"""What a plan takes for granted, in plain sentences."""

from geofw.planning.dispatch.assumptions import DISPATCH_CURVES, dispatch_assumptions
from geofw.planning.model.arrivals import drives_at_speed
from geofw.planning.scenario.definition import Scenario
from geofw.planning.scenario.survival_curves import COUNT_TO_THE_SHOCK

_CURVES = {
    "demaio": "Survival follows De Maio and others (2003), from the call to the first arrival, which assumes "
    "that every volunteer carries a defibrillator. That curve describes whole services and may be about "
    "twice too high for single arrests, so it compares plans better than it forecasts",
    "waalewijn": "Survival follows Waalewijn and others (2001), from a collapse 1 minute before the call: "
    "volunteers start CPR, and only the ambulance defibrillates. That curve is for witnessed arrests alone, "
    "so it overstates the survival of all arrests",
    "valenzuela": "Survival follows Valenzuela and others (1997), from a collapse 1 minute before the call: "
    "volunteers start CPR and only the ambulance defibrillates. That curve is for witnessed ventricular "
    "fibrillation alone, so it overstates the survival of all arrests",
    "larsen": "Survival follows Larsen and others (1993), from a collapse 1 minute before the call: "
    "volunteers start CPR and the ambulance brings all further care. That curve is for ventricular "
    "fibrillation alone, so it overstates the survival of all arrests",
    "table": "Survival follows your own curve, from the call to the first arrival, and is 0 after its end",
}


def assumptions(scenario: Scenario) -> list[str]:
    """The three that would mislead most come first."""
    sites = _sites(scenario)
    sentences = [
        sites or _presence(scenario),
        None if sites and scenario.existing is None else _availability(scenario),
        _curve(scenario),
        _shock(scenario),
        _travel(scenario),
        _ambulance(scenario),
        _incidents(scenario),
        _day_and_night(scenario),
        _existing(scenario),
        *dispatch_assumptions(scenario),
    ]
    return [sentence for sentence in sentences if sentence]


def _share(value: float) -> str:
    return f"{100 * value:.3g}%"


def _sites(scenario: Scenario) -> str | None:
    if scenario.settings.get("new_aeds"):
        return (
            "A new defibrillator can be reached at all hours, unless its candidate site has opening hours. "
            "Whether it can be mounted there is for you to check."
        )
    if not scenario.settings.get("posts"):
        return None
    chance = scenario.settings["post_availability"]
    answers = "always answers" if chance == 1 else f"answers {_share(chance)} of alerts, whatever others do"
    return (
        f"A post is a responder with a defibrillator who stays at one site day and night, and {answers}. "
        "They are alerted and travel as volunteers do, and go straight to the arrest."
    )


def _presence(scenario: Scenario) -> str:
    if scenario.allowed is None and scenario.existing is not None and scenario.existing.kind == "people":
        return (
            "Each volunteer is at their given point whenever they are available. The rules that they are "
            "compared with have volunteers present at random, who do less well than people at fixed posts."
        )
    return (
        "Volunteers are present at random: the numbers are averages for each place, not people at fixed "
        "posts, who would do better."
    )


def _availability(scenario: Scenario) -> str:
    day, night = scenario.response.availability, scenario.response.night_availability
    if night is not None and night != day:
        return (
            f"Of the volunteers signed up, {_share(day)} are present and willing by day, "
            f"and {_share(night)} at night."
        )
    if day < 1:
        return f"Of the volunteers signed up, {_share(day)} are on average present and willing."
    return (
        "The numbers count volunteers who are available, not those signed up. A real scheme must sign up "
        "several times as many: give its share with --availability."
    )


def _curve(scenario: Scenario) -> str:
    curve = scenario.curve
    sentence = (DISPATCH_CURVES if scenario.dispatch else _CURVES).get(curve.name) or (
        f"The measure is not survival but the share of arrests reached within {curve.horizon_min:g} minutes "
        f"of the call{' by a defibrillator' if scenario.dispatch else ''}"
    )
    return sentence + (". No ambulance is counted." if scenario.fleet is None else ".")


def _shock(scenario: Scenario) -> str | None:
    if scenario.curve.name not in COUNT_TO_THE_SHOCK:
        return None
    if minutes := scenario.curve.shock_delay_min:
        return f"The first shock comes {minutes:g} min after a defibrillator arrives."
    return (
        "The curve counts to the first shock, which is taken to come the moment that a defibrillator "
        "arrives. It really comes minutes later, and survival is then lower."
    )


def _travel(scenario: Scenario) -> str:
    response = scenario.response
    way = "in a straight line"
    if response.metric == "l1":
        way = f"along a street grid that is turned {response.grid_angle_deg:g}° clockwise from true north"
    slowed = "Water, railways and stairs do not slow them."
    if scenario.streets is not None:
        way = "by the shortest way along the streets and paths, and straight between a point and its street"
        slowed = "Slopes, stairs, traffic lights and one-way streets do not slow them."
    detour = "" if response.detour == 1 else f", lengthened by {_share(response.detour - 1)} for detours"
    radius_m = response.alert_radius_m
    alert = "" if radius_m is None else f" Only those within {radius_m:,g} m are alerted."
    return (
        f"Volunteers set off {response.delay_min:g} min after the call, and travel at "
        f"{response.speed_kmh:g} km/h {way}{detour}. {slowed}{alert}"
    )


def _ambulance(scenario: Scenario) -> str | None:
    fleet, stated = scenario.fleet, scenario.settings["ambulance_time"]
    if fleet is None:
        return None
    if isinstance(stated, str):
        return "The ambulance always arrives after the time that is given for each unit."
    if stated is not None:
        return f"The ambulance always arrives {stated:g} min after the call."
    ways = [] if fleet.minutes is None else ["takes the driving time given for each unit"]
    route = "in a straight line" if scenario.streets is None else "by the shortest way, on any road or path"
    ways += [f"drives at {fleet.speed_kmh:g} km/h {route}"] if drives_at_speed(fleet) else []
    sentence = (
        f"The nearest free ambulance of {fleet.ambulances.sum():,} leaves its station "
        f"{fleet.delay_min:g} min after the call, and {', or else '.join(ways)}."
    )
    if fleet.busy == 0:
        return f"{sentence} None is ever busy."
    nobody = " If all are busy, nobody survives." if scenario.curve.needs_ambulance else ""
    return f"{sentence} Each is busy {_share(fleet.busy)} of the time, independently.{nobody}"


def _incidents(scenario: Scenario) -> str:
    demand = scenario.demand
    where = "Future arrests happen at exactly the given points."
    if scenario.chooses_width and demand.smooth_m is None and demand.is_points:
        where = (
            "Future arrests happen at the given points, or as far round them as does best on unseen arrests."
        )
    elif demand.smooth_m is not None:
        where = f"Future arrests happen round the given points, spread over about {demand.smooth_m:,g} m."
    elif not demand.is_points:
        exact = "" if scenario.folds else ", and the rates are taken as exact"
        how = "within each unit" if scenario.streets is None else "along each unit's streets"
        where = f"Arrests are spread evenly {how}{exact}."
    if scenario.folds is not None:
        by = "period" if scenario.folds.split == "time" else "random fifth"
        repeats = (
            ""
            if scenario.folds.is_dated
            else " With no dates, an arrest listed twice would flatter even that."
        )
        return f"{where} Survival on unseen arrests scores each {by} under a plan made without it.{repeats}"
    if scenario.allowed is None or not (demand.is_points or demand.smooth_m):
        return where
    cure = "" if demand.smooth_m else ", and --smooth narrows that difference"
    return f"{where} A plan that is fitted to past arrests does less well on new ones than it states{cure}."


def _day_and_night(scenario: Scenario) -> str | None:
    by_day = (
        f"{_share(scenario.response.day_share)} of arrests happen by day, in the same places as at night."
    )
    if scenario.daytime is not None:
        return (
            "Volunteers are at home at night, and by day go where their unit's residents go. Away from their "
            f"own unit they are present at random. {by_day}"
        )
    if scenario.by_unit:
        return "Recruits are anywhere in their home unit, day and night."
    return None if scenario.response.night_availability is None else by_day


def _existing(scenario: Scenario) -> str | None:
    if scenario.existing is None or scenario.allowed is None:
        return None
    how = "known people at their points" if scenario.existing.kind == "people" else "present at random"
    if _sites(scenario):
        return f"Existing volunteers stay, and are {how}."
    return f"Existing volunteers stay, are {how}, and are as often available as new ones."
