"""What the QGIS plugin adds to QGIS's start and to a run: python benchmarks/plugin.py UNITS --rate COL

Needs QGIS and Xvfb. The command and the real panel take turns at the same plan. The panel's time runs
from pressing Run until the layers are in the project and the answer is shown.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

MOST_START_S, MOST_ADDED_S = 0.1, 1.0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("units", type=lambda text: str(Path(text).absolute()))
    parser.add_argument("--rate", required=True)
    parser.add_argument("--volunteers", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=5)
    given = vars(parser.parse_args())

    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from qgis_rig import INSIDE, Rig

    with tempfile.TemporaryDirectory() as scratch:
        rig = Rig(Path(scratch)).prepare(unpack=False)
        shutil.unpack_archive(rig.zip, rig.plugins)
        found = rig.desktop(INSIDE / "timing.py", time_limit_s=3600, **given)
    rounds = found["runs"]
    added = median(one["panel"] - one["command"] for one in rounds)
    around = [one["panel"] - one["child"] for one in rounds]
    print(f"Added to QGIS's start: {found['start']:.3f} s (limit {MOST_START_S} s)")
    print(f"The command: {median(one['command'] for one in rounds):.2f} s, median of {len(rounds)}")
    print(f"Added by the panel: {added:.2f} s (limit {MOST_ADDED_S} s)")
    print(f"The panel's time outside the command: median {median(around):.2f} s, longest {max(around):.2f} s")
    print(f"QGIS's own CPU time in a run: median {median(one['cpu'] for one in rounds):.2f} s")
    return 0 if found["start"] < MOST_START_S and added < MOST_ADDED_S else 1


if __name__ == "__main__":
    sys.exit(main())
