"""Whatever stops a save, the folder holds the old plan or the new one, whole."""

import errno
import itertools
import multiprocessing
import os
import random
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest

from geofw.errors import InputError
from geofw.export.store.atomic import current_path, replacing
from geofw.export.store.destination import PLAN
from geofw.export.store.plan_folder import load_outcome, save_outcome

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="these tests fork, and limit the size of files"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]
SAVED = (*PLAN.names, "map.png", "plan.xlsx")
NAMES = ("a", "b", "last")


def start(work, *arguments):
    process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
    process.start()
    return process


def exit_code(work, *arguments):
    process = start(work, *arguments)
    process.join(120)
    process.kill()
    return process.exitcode


def whole_plan(folder):
    """The number of volunteers, which every part of the loaded plan must agree on."""
    plan = load_outcome(folder)
    volunteers = plan.summary["volunteers"]
    assert plan.volunteers["volunteers"].sum() == pytest.approx(volunteers)
    assert plan.units["volunteers"].sum() == pytest.approx(volunteers)
    assert plan.rasters["density"].values.sum() * 0.05**2 == pytest.approx(volunteers)
    assert f"Where {volunteers} volunteers" in current_path(folder, "report.html").read_text("utf-8")
    return volunteers


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def plan(make_outcome, tmp_path):
    save_outcome(make_outcome(40), tmp_path)
    return tmp_path


@pytest.mark.slow
def test_a_save_killed_at_random_moments_leaves_a_whole_plan(plan, make_outcome):
    def save_with_slow_moves(outcome):
        # Moving the files is the delicate part, but would be too brief for a kill to hit.
        move = os.replace
        os.replace = lambda source, target: (time.sleep(0.003), move(source, target))
        save_outcome(outcome, plan, overwrite=True)

    started = time.perf_counter()
    assert exit_code(save_with_slow_moves, make_outcome(41)) == 0
    duration_s, rng, current, kills, volunteers = time.perf_counter() - started, random.Random(0), 41, 0, 41
    while kills < 50:
        volunteers += 1
        process = start(save_with_slow_moves, make_outcome(volunteers))
        wait_s = rng.uniform(0, duration_s)
        process.join(wait_s)
        process.kill()
        process.join()
        assert process.exitcode in (0, -signal.SIGKILL)
        kills += process.exitcode != 0
        duration_s = duration_s if process.exitcode else wait_s  # It finished, so it is quicker than thought.
        before, current = current, whole_plan(plan)
        assert current in (before, volunteers)
    save_outcome(make_outcome(40), plan, overwrite=True)
    assert sorted(contents(plan)) == sorted(SAVED)


def write_set(folder, text, die_at=None):
    if die_at is not None:
        calls = itertools.count()
        for name in ("replace", "mkdir", "rmdir", "unlink"):
            real = getattr(os, name)
            setattr(
                os, name, lambda *a, real=real, **k: os._exit(9) if next(calls) == die_at else real(*a, **k)
            )
    with replacing(folder, NAMES) as draft:
        for name in NAMES:
            (draft / name).write_text(text)


def the_one_set(folder):
    (counted,) = {current_path(folder, name).read_text() for name in NAMES}
    in_sight = [(folder / name).read_text() for name in NAMES if (folder / name).exists()]
    assert set(in_sight) <= {counted}
    assert len(in_sight) == len(NAMES) or not (folder / "last").exists()
    return counted


def test_death_at_every_step_of_a_save_and_of_the_next(tmp_path):
    seen = set()
    for first in itertools.count():
        folder = tmp_path / str(first)
        folder.mkdir()
        write_set(folder, "old")
        if exit_code(write_set, folder, "new", first) == 0:
            break
        survivor = the_one_set(folder)
        seen.add(survivor)
        for second in range(0, 9, 2):
            again = shutil.copytree(folder, tmp_path / f"{first}-{second}")
            assert exit_code(write_set, again, "newer", second) == 9
            assert the_one_set(again) in (survivor, "newer")
            write_set(again, "newest")
            assert contents(again) == dict.fromkeys(NAMES, b"newest")
    assert seen == {"old", "new"}


@pytest.mark.parametrize("room_bytes", [100, 3000, 20_000, 60_000, 90_000, 110_000, 150_000])
def test_running_out_of_room_keeps_the_old_plan(plan, make_outcome, room_bytes):
    def save_without_room():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))
        for folder in (plan, plan / "new"):
            with pytest.raises(InputError, match="disk has room"):
                save_outcome(make_outcome(80), folder, overwrite=True)

    before = contents(plan)
    assert exit_code(save_without_room) == 0
    assert contents(plan) == before


def test_a_file_that_will_not_move_keeps_the_old_plan(plan, make_outcome, monkeypatch):
    """Windows refuses to move a file that a program holds open."""
    before, move = contents(plan), os.replace

    def move_unless_open(source, target):
        if plan / "units.csv" in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "in use", str(source))
        move(source, target)

    monkeypatch.setattr(os, "replace", move_unless_open)
    with pytest.raises(InputError, match=r"units\.csv is open in another program"):
        save_outcome(make_outcome(80), plan, overwrite=True)
    assert contents(plan) == before


def test_a_reader_that_holds_a_file_open_keeps_the_old_content(plan, make_outcome):
    before = contents(plan)
    with (plan / "plan.gpkg").open("rb") as held:
        save_outcome(make_outcome(80), plan, overwrite=True)
        assert held.read() == before["plan.gpkg"]
    assert whole_plan(plan) == 80


@pytest.mark.parametrize(("moves_before", "survivor"), [(0, 40), (7, 40), (20, 80)])
def test_ctrl_c_leaves_a_tidy_folder(plan, make_outcome, monkeypatch, moves_before, survivor):
    calls, move = itertools.count(), os.replace

    def interrupted_move(source, target):
        if next(calls) == moves_before:
            raise KeyboardInterrupt
        move(source, target)

    monkeypatch.setattr(os, "replace", interrupted_move)
    with pytest.raises(KeyboardInterrupt):
        save_outcome(make_outcome(80), plan, overwrite=True)
    assert whole_plan(plan) == survivor
    assert sorted(contents(plan)) == sorted(SAVED)


def test_saves_and_loads_at_the_same_time_never_mix(plan, make_outcome):
    def save_thrice(volunteers):
        for _ in range(3):
            save_outcome(make_outcome(volunteers), plan, overwrite=True)

    savers = [start(save_thrice, volunteers) for volunteers in (80, 120)]
    while any(saver.is_alive() for saver in savers):
        loaded = load_outcome(plan)
        assert loaded.units["volunteers"].sum() == pytest.approx(loaded.summary["volunteers"])
        time.sleep(0.05)
    assert [saver.exitcode for saver in savers] == [0, 0]
    assert whole_plan(plan) in (80, 120)
