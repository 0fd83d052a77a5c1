"""Save the paper's experiments: figures, a table, and one page that shows both."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geofw.experiments import figures
from geofw.experiments.trials import Experiment, objective_of
from geofw.export.store.destination import FileSet, check_destination, saving
from geofw.export.templates import write_page
from geofw.inputs.demand.demand import Demand

TABLE, PAGE = "numbers.csv", "paper.html"
FIGURES = ("points", "uniform", "mixture", "city", "norms", "race")
FILES = FileSet("paper", "a set of experiments", (*(f"{name}.png" for name in FIGURES), TABLE, PAGE))


def check_paper_destination(folder: Path, overwrite: bool) -> None:
    check_destination(folder, overwrite, FILES)


def _row(run: Experiment) -> dict[str, object]:
    """The means of an experiment's trials."""
    deaths = np.array([trial.value for trial in run.trials])
    return {
        "experiment": run.name,
        "metric": run.metric,
        "b": run.mass,
        "method": run.method,
        "iterations": run.trials[0].history[-1].iteration,
        "trials": len(deaths),
        "death_probability": deaths.mean(),
        "death_sd": deaths.std(ddof=1) if len(deaths) > 1 else None,
        "objective": float(objective_of(deaths.mean())),
        "death_bound": np.mean([trial.bound for trial in run.trials]),
        "gap": np.mean([trial.gap for trial in run.trials]),
        "certified_min_h": run.certified_minimum,
        "atoms": round(np.mean([len(trial.measure.masses) for trial in run.trials])),
        "seconds": run.seconds,
    }


def save_experiments(
    experiments: Sequence[Experiment],
    demand: Demand,
    folder: Path,
    *,
    is_sample: bool,
    full: bool,
    overwrite: bool,
) -> pd.DataFrame:
    city = "Boston, with arrests modelled from its population" if is_sample else "A city"
    drawn = {
        "points": figures.points_figure(experiments),
        "uniform": figures.area_figure(experiments, "uniform"),
        "mixture": figures.area_figure(experiments, "mixture"),
        "city": figures.city_figure(experiments, demand, city),
        "norms": figures.norms_figure(experiments),
        "race": figures.race_figure(experiments),
    }
    numbers = pd.DataFrame(map(_row, experiments))
    source = city if is_sample else demand.settings.get("source") or city
    rows = numbers.astype(object).where(numbers.notna(), None).to_dict("records")
    with saving(folder, overwrite, FILES) as draft:
        for name, figure in drawn.items():
            figure.savefig(draft / f"{name}.png", dpi=110, bbox_inches="tight")
        numbers.to_csv(draft / TABLE, index=False, float_format="%.9g")
        write_page(PAGE, draft / PAGE, rows=rows, city=source, full=full, warnings=demand.warnings)
    return numbers
