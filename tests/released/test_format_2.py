"""Plans of format 2, as version 0.2 saved them. Their files never change."""

import json
from pathlib import Path

import pytest

import geofw

SAVED = Path(__file__).with_name("format_2")


@pytest.mark.parametrize(("kind", "layers"), [("sites", {"sites", "aeds"}), ("dispatch", {"aeds"})])
def test_it_opens_whole_and_can_be_saved_again(kind, layers, tmp_path):
    written, plan = json.loads((SAVED / kind / "summary.json").read_bytes()), geofw.load(SAVED / kind)
    assert (written["format_version"], plan.survival) == (2, written["survival"])
    assert (set(plan.layers), len(plan.units)) == (layers, 4)
    plan.save(tmp_path / "again")
    again = geofw.load(tmp_path / "again")
    assert again.units.equals(plan.units)
    assert all(again.layers[name].equals(layer) for name, layer in plan.layers.items())
