"""Save the paper's experiments: figures, a table, and one page that shows both."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geofw.errors import InputError
from geofw.experiments import figures
from geofw.experiments.trials import Experiment, objective_of
from geofw.export.store.atomic import current_path, locked, replacing
from geofw.export.store.destination import check_writable
from geofw.export.templates import write_page
from geofw.inputs.demand.demand import Demand

TABLE, PAGE = "numbers.csv", "paper.html"
FIGURES = ("points", "uniform", "mixture", "city", "norms", "race")
FILES = (*(f"{name}.png" for name in FIGURES), TABLE, PAGE)
_MARK = b'<meta name="generator" content="geofw paper">'


def check_paper_destination(folder: Path, overwrite: bool) -> None:
    """Raise `InputError` unless the experiments can be saved with nothing of the user's lost."""
    check_writable(folder, lambda: _check_replaceable(folder, overwrite))


def _check_replaceable(folder: Path, overwrite: bool) -> None:
    present = [name for name in FILES if os.path.lexists(current_path(folder, name))]
    page = current_path(folder, PAGE)
    is_ours = page.is_file() and _MARK in page.read_bytes()
    if foreign := [name for name in present if not is_ours or (folder / name).is_dir()]:
        raise InputError(
            f"{folder} holds {', '.join(foreign)}, which `geofw paper` did not write and will not replace, "
            "even with --overwrite. Choose another folder with --out."
        )
    if present and not overwrite:
        raise InputError(
            f"{folder} already holds the experiments. Replace them with --overwrite (in Python, "
            "overwrite=True), or choose another folder."
        )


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
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder, writing=True):
            _check_replaceable(folder, overwrite)
            with replacing(folder, FILES) as draft:
                for name, figure in drawn.items():
                    figure.savefig(draft / f"{name}.png", dpi=110, bbox_inches="tight")
                numbers.to_csv(draft / TABLE, index=False, float_format="%.9g")
                write_page(PAGE, draft / PAGE, rows=rows, city=source, full=full, warnings=demand.warnings)
    except OSError as error:
        raise InputError(
            f"The figures could not be saved in {folder}: {error.strerror or error}. Close its files in "
            "other programs, and check that the disk has room."
        ) from error
    return numbers
