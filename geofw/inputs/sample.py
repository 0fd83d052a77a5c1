"""The sample data that ship with geofw."""

from pathlib import Path

from geofw.errors import InputError
from geofw.resources import shipped_folder


def sample_path(name: str = "boston.geojson") -> Path:
    """The path of a sample file: Boston's tracts with modelled `arrests`, unless another is named.

    >>> geofw.sample_path("stations.csv").is_file()
    True
    """
    folder = shipped_folder("sample_data")
    names = sorted(path.name for path in folder.iterdir() if path.suffix in (".geojson", ".csv"))
    if name not in names:
        raise InputError(f"There is no sample file {name!r}. The samples are {', '.join(names)}.")
    return folder / name
