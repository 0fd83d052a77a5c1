"""Take the pictures of docs/qgis.md again: PYTHONPATH=tests python tests/qgis_plugin/make_screenshots.py"""

import tempfile
from pathlib import Path

from PIL import Image
from qgis_rig import INSIDE, Rig
from support import ROOT

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Rig(Path(scratch)).prepare().desktop(
            INSIDE / "real_city.py", time_limit_s=3600, effort={"GAP_LIMIT": 0.05}
        )
        for path in (Path(scratch, f"qgis-{name}.png") for name in ("question", "plan", "place", "sweep")):
            few_colours = Image.open(path).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
            few_colours.save(ROOT / "docs" / "images" / path.name, optimize=True)
