"""The paper's experiments in one call."""

import os
from pathlib import Path

import pandas as pd

from geofw.errors import InputError
from geofw.experiments import trials as experiments
from geofw.experiments.saving import check_paper_destination, save_experiments
from geofw.inputs.demand.demand import Demand
from geofw.inputs.demand.reading import read_demand
from geofw.inputs.sample import sample_path
from geofw.planning.progress import Progress, quiet, stage


def paper(
    demand: Demand | None = None,
    *,
    out: str | os.PathLike[str],
    full: bool = False,
    overwrite: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run the paper's experiments, save their figures and table in `out`, and return that table.

    >>> "death_probability" in geofw.paper(out="experiments")
    True

    Args:
        demand: The city, from `read_demand`. None is the sample, Boston.
        full: Use the paper's counts of iterations and trials, which takes far longer.
    """
    check_paper_destination(Path(out), overwrite)
    city, report = read_demand(sample_path(), rate="arrests") if demand is None else demand, progress or quiet
    if city.smooth_m == "auto":
        raise InputError("The paper's experiments choose no width. Give --smooth in metres, or leave it out.")
    found = experiments.run_experiments(
        city,
        experiments.FULL if full else experiments.QUICK,
        seed=seed,
        threads=threads,
        progress=stage(report, 0, 0.95),
    )
    report(0.95, "Drawing the figures")
    numbers = save_experiments(
        found, city, Path(out), is_sample=demand is None, full=full, overwrite=overwrite
    )
    report(1.0, "Done")
    return numbers
