"""Plan on four fifths of the arrests, and score the plan on the rest, at the points where they happened."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from geofw.arrays import Floats
from geofw.core.evaluation.scoring import survival_at
from geofw.core.geometry.point_sets import as_complex
from geofw.core.problem import Deployment, Incidents, Model
from geofw.planning.model.region import Region
from geofw.planning.outcome import Summary
from geofw.planning.progress import Progress, stage
from geofw.planning.regions import region_for
from geofw.planning.scenario.definition import Scenario
from geofw.planning.uncertainty.folds import FOLDS, Folds

# Survival settles long before the bound does, so a fold's search may stop at this gap.
FOLD_GAP = 0.1
# `--smooth auto` starts in the middle of these, and goes on for as long as survival rises.
WIDTHS_M = (50.0, 100.0, 200.0, 400.0, 800.0, 1600.0, 3200.0, 6400.0)
FIRST_WIDTH = WIDTHS_M.index(200.0)
PROBES, MOST_OFFSET_M = 200, 250.0

# From a fold's region, its number and unseen incidents: their survival under `plan`, `without` and rules.
ScoreFold = Callable[[Region, int, Incidents, Progress], dict[str, Floats]]


@dataclass(frozen=True, eq=False)
class Validation:
    """Each arrest's survival under the plans that never saw it.

    Attributes:
        at_probes: (folds, probes) the survival of the same spots under each fold's plans.
        widths: With `--smooth auto`, the survival at each width that was tried.
    """

    folds: Folds
    survivals: dict[str, Floats]
    at_probes: dict[str, Floats]
    widths: dict[float | None, float] | None = None
    seconds: float = 0.0

    @property
    def survival(self) -> float:
        return float(self.survivals["plan"].mean())

    def lead_over(self, rival: str | None) -> tuple[float, float]:
        """The plan's survival less a rival's, if any, and its standard error.

        Two close arrests in different folds each raise the other's score, so the scores are not independent.
        That covariance is at most the variance that a spot's survival owes to the arrests planned on, which
        the jackknife over the folds' plans estimates. Without it, 95% intervals are only about 89%.
        """
        values, probes = self.survivals["plan"], self.at_probes["plan"]
        if rival is not None:
            values, probes = values - self.survivals[rival], probes - self.at_probes[rival]
        mean, error = self.folds.mean_and_error(values)
        from_planning = (FOLDS - 1) * float(probes.var(axis=0).mean())
        return mean, error * (1 + min(from_planning / max(float(values.var()), 1e-300), 1.0)) ** 0.5

    def summary(self, incidents_per_year: float | None) -> Summary:
        plan, without = self.survivals["plan"], self.survivals["without"]
        rules = {
            name: float(each.mean())
            for name, each in self.survivals.items()
            if name not in ("plan", "without")
        }
        best_rule = max(rules, key=rules.__getitem__, default=None)
        lead, lead_se = self.lead_over(best_rule) if best_rule else (None, None)
        benefit, benefit_se = self.lead_over("without")
        yearly = incidents_per_year
        return {
            "survival": self.survival,
            "survival_se": self.lead_over(None)[1],
            "survival_without": float(without.mean()),
            "benefit_se": benefit_se,
            "survivors_per_year": yearly and {"total": yearly * self.survival, "extra": yearly * benefit},
            "folds": FOLDS,
            "split": self.folds.split,
            "arrests": len(plan),
            "baselines": rules,
            "best_rule": best_rule,
            "lead": lead,
            "lead_se": lead_se,
            "smoothing": self.widths
            and [
                {"smooth_m": m, "survival": self.widths[m]} for m in sorted(self.widths, key=lambda m: m or 0)
            ],
        }


def cross_validate(
    scenario: Scenario, score_fold: ScoreFold, progress: Progress
) -> tuple[Region, Validation | None]:
    """The region to make the plan itself on, and how such plans do on unseen arrests where that is tested."""
    if scenario.folds is None:
        return region_for(scenario), None
    if not scenario.chooses_width:
        region = region_for(scenario)
        return region, _validate(region, score_fold, progress)
    started = time.perf_counter()
    tried: dict[float | None, tuple[Region, Validation]] = {}

    def survival_at(width_m: float | None) -> float:
        if width_m not in tried:
            # The number of widths is not known ahead, so each takes a third of what is left.
            part = stage(progress, 1 - (2 / 3) ** len(tried), 1 - (2 / 3) ** (len(tried) + 1))
            region = region_for(replace(scenario, demand=replace(scenario.demand, smooth_m=width_m)))
            tried[width_m] = region, _validate(region, score_fold, part)
        return tried[width_m][1].survival

    rung = FIRST_WIDTH
    step = 1 if survival_at(WIDTHS_M[rung + 1]) > survival_at(WIDTHS_M[rung]) else -1
    while 0 <= rung + step < len(WIDTHS_M) and survival_at(WIDTHS_M[rung + step]) > survival_at(
        WIDTHS_M[rung]
    ):
        rung += step
    # Arrests that recur at one address, and counts by unit, can beat the best width from beyond a dip.
    region, validation = tried[max(WIDTHS_M[rung], None, key=survival_at)]
    widths = {width_m: each.survival for width_m, (_, each) in tried.items()}
    return region, replace(validation, widths=widths, seconds=time.perf_counter() - started)


def unseen_survivals(
    region: Region, cases: Callable[[int, Incidents], Iterable[tuple[Model, Deployment]]]
) -> list[float]:
    """The mean survival in each of the `cases`, which are made from a fold's number and its own arrests."""
    survivals = []
    for fold in range(FOLDS):
        arrests = held_out(region, fold)
        survivals.append([survival_at(*case, arrests, region.threads) for case in cases(fold, arrests)])
    return np.hstack(survivals).mean(axis=1).tolist()


def held_out(region: Region, fold: int) -> Incidents:
    folds = region.scenario.folds
    assert folds is not None
    kept = folds.folds == fold
    return region.incidents_at(region.frame.to_core(folds.points[kept]), folds.rows[kept])


def fold_region(region: Region, fold: int) -> Region:
    """The region as it would be without one fold's arrests. All five together get the time of one search."""
    folds, effort = region.scenario.folds, region.scenario.effort
    assert folds is not None
    seen = folds.folds != fold
    effort = replace(effort, gap=max(effort.gap, FOLD_GAP), time_limit_s=effort.time_limit_s / FOLDS)
    other = region.reweighted(region.place_shares(folds.points[seen], folds.rows[seen]), effort)
    allowed = region.scenario.allowed
    if allowed is not None and allowed.sites is not None and allowed.at_arrests:
        # A site at a held-out arrest would tell the plan where that is.
        is_known = np.isin(as_complex(allowed.sites), as_complex(folds.points[seen]))
        other.keep_to_sites(allowed.sites[is_known] if is_known.any() else allowed.sites)
    return other


def _validate(region: Region, score_fold: ScoreFold, progress: Progress) -> Validation:
    folds, started = region.scenario.folds, time.perf_counter()
    assert folds is not None
    scores, probes = [], _probes(region, folds)
    for fold in range(FOLDS):
        report = stage(progress, fold / FOLDS, (fold + 1) / FOLDS)
        message = f"Testing on unseen arrests ({fold + 1} of {FOLDS})"
        report(0.0, message)

        def say(done: float, _: str, report: Progress = report, message: str = message) -> None:
            report(done, message)

        kept = np.flatnonzero(folds.folds == fold)
        points = np.vstack([region.frame.to_core(folds.points[kept]), probes.points])
        incidents = region.incidents_at(points, np.append(folds.rows[kept], region.row_of_place[probes.unit]))
        scores.append(score_fold(fold_region(region, fold), fold, incidents, say))
    as_listed = np.argsort(np.argsort(folds.folds, kind="stable"))
    names = [name for name in scores[0] if all(name in each for each in scores)]
    count = len(probes.points)
    survivals = {name: np.concatenate([each[name][:-count] for each in scores])[as_listed] for name in names}
    at_probes = {name: np.array([each[name][-count:] for each in scores]) for name in names}
    return Validation(folds, survivals, at_probes, seconds=time.perf_counter() - started)


def _probes(region: Region, folds: Folds) -> Incidents:
    """Spots where new arrests might be: near those listed, but not on them, where a plan sits."""
    rng = region.rng("probes")
    chosen = rng.permutation(len(folds.rows))[:PROBES]
    offsets = rng.normal(0, min(region.helps_m / 4, MOST_OFFSET_M), (len(chosen), 2))
    return region.incidents_at(region.frame.to_core(folds.points[chosen]) + offsets, folds.rows[chosen])
