"""The QGIS plugin as a zip, with a geofw inside that pip can install."""

import importlib.metadata
import io
import json
import os
import tomllib
import zipfile
from pathlib import Path

from geofw import __version__
from geofw.errors import InputError
from geofw.export.store.destination import output_path
from geofw.options import as_json
from geofw.resources import shipped_folder

# Not `geofw`: QGIS imports the folder by its name, which would hide the real package.
_TOP = "geofw_qgis"
_PACKAGE = Path(__file__).parent.parent
_CARRIED_PROJECT = """\
[build-system]
requires = ["hatchling>=1.27"]
build-backend = "hatchling.build"

[project]
name = "geofw"
version = "{version}"
license = "MIT"
requires-python = "{python}"
dependencies = {dependencies}

[project.scripts]
geofw = "geofw.cli:run_and_exit"

[tool.hatch.build]
ignore-vcs = true
packages = ["geofw"]
"""


def build_qgis_plugin(out: str | os.PathLike[str] = "geofw.zip", *, overwrite: bool = False) -> Path:
    """Write the plugin for QGIS's *Install from ZIP*, and return its path.

    >>> geofw.build_qgis_plugin("geofw.zip").is_file()
    True

    Raises:
        InputError: If `out` is not a zip's name, is taken, or cannot be written.
    """
    out = output_path(out)
    if out.suffix.lower() != ".zip" or out.is_dir():
        raise InputError(
            f"--out must name a zip file, such as {out / 'geofw.zip' if out.is_dir() else 'geofw.zip'}."
        )
    if os.path.lexists(out) and not overwrite:
        raise InputError(
            f"{out} exists. Replace it with --overwrite (in Python, overwrite=True), or choose another name."
        )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(_contents().items()):
            # With no dates, the same geofw gives the same bytes.
            member = zipfile.ZipInfo(f"{_TOP}/{name}")
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(packed.getvalue())
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{out} cannot be written: {error.strerror}. Choose another place with --out."
        ) from error
    return out


def _contents() -> dict[str, bytes]:
    plugin = _files(shipped_folder("qgis_plugin"))
    if "metadata.txt" not in plugin:
        raise InputError("This geofw was installed by the QGIS plugin, and holds no copy of the plugin.")
    plugin["metadata.txt"] += f"version={__version__}\n".encode()
    plugin["options.json"] = json.dumps(as_json(), indent=1).encode()
    # QGIS takes the first metadata.txt in a zip for the plugin's, so the carried geofw must hold none.
    package = {name: data for name, data in _files(_PACKAGE).items() if not name.startswith("qgis_plugin/")}
    package |= {f"sample_data/{name}": data for name, data in _files(shipped_folder("sample_data")).items()}
    python, dependencies, licence = _project_facts()
    project = _CARRIED_PROJECT.format(
        version=__version__, python=python, dependencies=json.dumps(sorted(dependencies), indent=4)
    )
    return {
        **plugin,
        **{f"carried/geofw/{name}": data for name, data in package.items()},
        "LICENSE": licence.encode(),
        "carried/LICENSE": licence.encode(),
        "carried/pyproject.toml": project.encode(),
    }


def _files(folder: Path) -> dict[str, bytes]:
    paths = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        name.as_posix(): path.read_bytes()
        for name, path in paths.items()
        if name.suffix != ".pyc" and not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def _project_facts() -> tuple[str, list[str], str]:
    """The Pythons and libraries that geofw needs, and its licence: from the checkout, or as installed."""
    checkout = shipped_folder("qgis_plugin").parent
    if checkout != _PACKAGE:
        project = tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        licence = (checkout / "LICENSE").read_text(encoding="utf-8")
        return project["requires-python"], project["dependencies"], licence
    installed = importlib.metadata.distribution("geofw")
    needed = [requirement for requirement in installed.requires or () if "extra ==" not in requirement]
    return installed.metadata["Requires-Python"], needed, installed.read_text("licenses/LICENSE") or ""
