"""What tests need from outside the checkout."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def data_file(relative):
    """A file in the folder of real data that GEOFW_DATA names. Skips the test where it is absent."""
    folder = os.environ.get("GEOFW_DATA")
    if not folder or not Path(folder, relative).exists():
        pytest.skip(f"needs {relative} in the folder that GEOFW_DATA names")
    return Path(folder, relative).resolve()


def program(name, cure):
    """The path of an installed program. Without it a test skips for a user and fails in CI."""
    path = shutil.which(name)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed: {cure}")
    return path
