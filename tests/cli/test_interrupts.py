import os
import shutil
import signal
import time

import pytest
from command_line import QUICK, finish, run, save_town, snapshot, start, wait_for

import geofw

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")

SLOW = ("demo", "--volunteers", "3000", "--gap", "0.0001", "--threads", "1")


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    solve = ("solve", save_town(folder), "--rate", "arrests", "--volunteers", 5, *QUICK)
    assert run(*solve, "--out", folder / "plan").code == 0
    return solve, folder / "plan"


def interrupt(process, number=signal.SIGINT):
    sent = time.monotonic()
    process.send_signal(number)
    ended = finish(process, timeout=30)
    assert time.monotonic() - sent < 2
    assert ended.code == 130
    assert "Traceback" not in ended.stderr
    assert "Interrupted." in ended.stderr.splitlines()[-1]
    return ended


@pytest.mark.parametrize(
    ("moment", "number"),
    [("Reading", signal.SIGINT), ("Placing", signal.SIGINT), ("Placing", signal.SIGTERM)],
    ids=["importing", "solving", "terminated"],
)
def test_an_interrupt_is_prompt_and_leaves_the_earlier_plan(earlier, moment, number):
    plan = earlier[1]
    before = snapshot(plan)
    process = start(*SLOW, "--out", plan, "--overwrite", "--json", "--progress", "json")
    wait_for(process, moment)
    time.sleep(0.2)
    assert interrupt(process, number).stdout == ""
    assert snapshot(plan) == before


def test_an_interrupt_while_saving_leaves_a_whole_plan(earlier, tmp_path):
    solve, plan = earlier
    shutil.copytree(plan, tmp_path, dirs_exist_ok=True)
    before = snapshot(tmp_path)
    process = start(*solve, "--volunteers", 9, "--out", tmp_path, "--overwrite")
    while process.poll() is None and not any(tmp_path.glob(".*/*")):
        time.sleep(0.002)
    interrupt(process)
    assert snapshot(tmp_path).keys() == before.keys()
    assert geofw.load(tmp_path).summary["volunteers"] in (5, 9)


def test_the_first_run_says_that_it_compiles_and_can_be_interrupted(earlier, tmp_path):
    process = start(*earlier[0], NUMBA_CACHE_DIR=str(tmp_path))
    wait_for(process, "first run compiles")
    time.sleep(1)
    interrupt(process)


@pytest.mark.parametrize(
    ("command", "work"),
    [
        ("solve --volunteers 1", "sum(range(10**13))"),
        ("paper --out nowhere", "sum(range(10**13))"),
        ("solve --volunteers 1", "while 1:\n        with contextlib.suppress(BaseException): time.sleep(9)"),
    ],
    ids=["holding the GIL", "reading for the paper", "swallowed"],
)
def test_work_that_ignores_the_interrupt_is_ended_anyway(command, work):
    script = (
        "import contextlib, sys, time, geofw.cli\n"
        f"def stubborn(*_, **__):\n    print('Working', file=sys.stderr, flush=True)\n    {work}\n"
        "geofw.read_demand = stubborn\n"
        "sys.exit(geofw.cli.main())"
    )
    process = start(*command.split(), "units", "--progress", "json", python=("-c", script))
    wait_for(process, "Working")
    time.sleep(0.2)
    assert interrupt(process).events == [{"event": "error", "code": 130, "message": "Interrupted."}]
