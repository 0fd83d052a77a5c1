"""The new sites: the ranked list, what each further one adds, simple rules, and today's defibrillators."""

import geopandas as gpd
import numpy as np

from geofw.export.privacy import ShownPlan
from geofw.export.report.section import Bar, Bars, Chart, Listing, Section, Series
from geofw.export.text.features import placement as placement_text
from geofw.export.text.formatting import aligned, counted
from geofw.export.text.goal import Summary, estimate_of, goal_of
from geofw.export.text.unit_names import unit_names

_LEADING, _MOST_SITES, _MOST_EXISTING = 5, 500, 10
_OWN_COLUMNS = ("rank", "benefit", "survival", "benefit_per_year", "night_gain", "is_approximate")


def leading(plan: ShownPlan) -> Listing:
    """The brief's table."""
    return _ranked(plan, _LEADING, "The first sites")


def section(plan: ShownPlan) -> Section:
    summary, sites = plan.summary, plan.layers["sites"]
    order = (
        "The sites are ranked so that each adds most to those before it. If you can afford fewer, take them "
        "from the top, though a plan made for that number may do a little better."
    )
    fitted = (
        "The chart and the lists count the past arrests that the plan was made for, so they run higher than "
        "the figures on unseen arrests."
    )
    rounded = (
        "A site on the spot of a past arrest is shown only roughly (≈). The file sites.csv has its place."
    )
    caption = "All the sites" if len(sites) <= _MOST_SITES else f"The first {_MOST_SITES}; sites.csv has all"
    return Section(
        "Which sites, and how many?",
        [
            order,
            _diminishing(plan),
            fitted if summary.get("cross_validation") else None,
            rounded if np.any(sites.get("is_approximate", False)) else None,
            _curve(summary),
            _rules(summary),
            *_existing(plan),
            _ranked(plan, _MOST_SITES, caption) if len(sites) > _LEADING else None,
        ],
    )


def _diminishing(plan: ShownPlan) -> str | None:
    added = plan.layers["sites"]["survival"].to_numpy() - plan.summary["survival_without"]
    if len(added) < 4 or added[-1] <= 0:
        return None
    first = int(np.argmax(added >= added[-1] / 2)) + 1
    return f"Half of the benefit comes from the first {counted(first, 'site') if first > 1 else 'site'}."


def _curve(summary: Summary) -> Chart:
    points = [(point["sites"], point["survival"]) for point in summary["placement"]["curve"]]
    heading, nouns = goal_of(summary).heading, f"{placement_text.noun(summary)}s"
    series = Series("The plan's sites, in order", points, marked=len(points) <= 21)
    return Chart([series], nouns.capitalize(), heading, caption=f"{heading} against the number of {nouns}")


def _rules(summary: Summary) -> Bars:
    estimate = estimate_of(summary)
    rows = {"This plan": estimate.survival}
    rows |= {
        words.capitalize(): estimate.baselines[rule] for rule, words in placement_text.rules(summary).items()
    }
    rows["No new sites"] = estimate.without
    longest = max(max(rows.values()) - estimate.without, 1e-12)
    bars = [
        Bar(
            label,
            placement_text.result_of(value, summary),
            max(value - estimate.without, 0) / longest,
            strong=label == "This plan",
        )
        for label, value in rows.items()
    ]
    scope = ", on the same unseen arrests" if estimate.is_unseen else ""
    return Bars(bars, f"The same number of sites, placed by simple rules{scope}. The bars show what they add")


def _ranked(plan: ShownPlan, most: int, caption: str) -> Listing:
    sites, (scale, measure) = plan.layers["sites"], _measure(plan.summary)
    shown = slice(most)
    columns = {
        "Site": [f"{rank}. {name}" for rank, name in zip(sites["rank"], _names(plan, sites), strict=True)][
            shown
        ],
        "Latitude, longitude": _coordinates(sites.iloc[shown]),
        "Lost without it": aligned(scale * sites["benefit"].iloc[shown], digits=2),
    }
    return Listing.of_columns(columns, f"{caption}, with the {measure} that depend on each")


def _existing(plan: ShownPlan) -> list[Listing]:
    aeds, (scale, measure) = plan.layers.get("aeds"), _measure(plan.summary)
    if aeds is None or "night_gain" not in aeds:
        return []
    aeds = aeds.reset_index(drop=True)
    names = np.array(_names(plan, aeds), object)

    def listing(rows: gpd.GeoDataFrame, column: str, heading: str, caption: str) -> Listing:
        columns = {"Defibrillator": names[rows.index].tolist(), "Latitude, longitude": _coordinates(rows)}
        return Listing.of_columns(columns | {heading: aligned(scale * rows[column], digits=2)}, caption)

    least = aeds.nsmallest(_MOST_EXISTING, "benefit")
    shut = aeds[aeds["night_gain"] > 0].nlargest(_MOST_EXISTING, "night_gain")
    today = f"in {measure}, each taken alone and before any new site"
    listings = [
        listing(least, "benefit", "Lost without it", f"Today's defibrillators that add least, {today}"),
        listing(shut, "night_gain", "Would add", f"Those that would add most if open at night, {today}"),
    ]
    return [each for each in listings if each.rows]


def _measure(summary: Summary) -> tuple[float, str]:
    """A factor from survival to people, and its words."""
    yearly, people = summary["settings"].get("incidents_per_year"), goal_of(summary).people
    return (yearly, f"{people} a year") if yearly else (1000, f"{people} per 1,000 arrests")


def _names(plan: ShownPlan, points: gpd.GeoDataFrame) -> list[str]:
    """Each point's own name, or else that of the area that it is in or nearest to."""
    own = unit_names(points.drop(columns=list(_OWN_COLUMNS), errors="ignore"), {})
    if plan.square_names:
        return [
            name.replace("Row", "No.") if name == f"Row {row + 1}" else name for row, name in enumerate(own)
        ]
    areas = plan.units.sindex.nearest(points.geometry.to_numpy(), return_all=False)[1]
    return [
        f"In {plan.names[area]}" if name == f"Row {row + 1}" else name
        for row, (name, area) in enumerate(zip(own, areas, strict=True))
    ]


def _coordinates(points: gpd.GeoDataFrame) -> list[str]:
    places = points.geometry.to_crs(4326)
    rough = points.get("is_approximate", np.zeros(len(points), bool))
    return [
        f"≈ {y:.3f}, {x:.3f}" if is_rough else f"{y:.5f}, {x:.5f}"
        for x, y, is_rough in zip(places.x, places.y, rough, strict=True)
    ]
