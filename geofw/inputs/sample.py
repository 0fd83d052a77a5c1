"""The sample data that ship with geofw."""

from pathlib import Path

from geofw.errors import InputError
from geofw.resources import shipped_folder

_DATA_SUFFIXES = (".geojson", ".csv", ".gpkg", ".zip", ".toml")


def sample_path(name: str = "boston.geojson") -> Path:
    """The path of a sample file: Boston's tracts with modelled `arrests`, unless another is named.

    >>> geofw.sample_path("virginia_beach/streets.zip").is_file()
    True
    """
    folder = shipped_folder("sample_data")
    paths = (path for path in folder.rglob("*") if path.suffix in _DATA_SUFFIXES)
    names = sorted(path.relative_to(folder).as_posix() for path in paths)
    if name not in names:
        raise InputError(f"There is no sample file {name!r}. The samples are {', '.join(names)}.")
    return folder / name
