"""Real Dask processes on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest
from command_line import QUICK, QUICKLY, dead_port, environment, run, save_town, town

import geofw
from geofw.planning.batch import cluster as dask_runner

distributed = pytest.importorskip("distributed", reason="install geofw[dask] to test --scheduler")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
COUNTS = [3, 5, 8, 13]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


class Cluster(ExitStack):
    """A scheduler whose workers run in an empty folder, where no relative path of the user's leads."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers = folder / "elsewhere", {}
        self.folder.mkdir()
        self.note = folder / "scheduler.json"

    def __enter__(self):
        self.scheduler = self.launch("scheduler", "--port", "0", "--scheduler-file", self.note)
        return self

    @property
    def address(self):
        wait_until(lambda: self.note.exists() and self.note.read_text().endswith("}"))
        return json.loads(self.note.read_text())["address"]

    def launch(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self.folder, env=environment(), stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def add_worker(self, name):
        scratch = ("--local-directory", self.folder.parent / name)
        self.workers[name] = self.launch(
            "worker", self.address, "--nthreads", "1", "--no-nanny", "--name", name, *scratch
        )


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as started:
        yield started


def assert_same_plan(one, other):
    assert (one.survival, one.survival_bound, one.baselines) == (
        other.survival,
        other.survival_bound,
        other.baselines,
    )
    assert one.volunteers.equals(other.volunteers)
    np.testing.assert_array_equal(one.rasters["gain"].values, other.rasters["gain"].values)


def test_two_workers_give_the_plans_of_one_process_even_if_one_is_ended(cluster, tmp_path, monkeypatch):
    cluster.add_worker("first")
    cluster.add_worker("second")
    monkeypatch.chdir(tmp_path)
    town(areas=True)[:1].to_file("lake.gpkg")
    units = save_town(tmp_path).name
    demand, options = geofw.read_demand(units, rate="arrests"), {"exclude": "lake.gpkg", **QUICKLY}
    here = geofw.sweep(demand, volunteers=COUNTS, **options)

    with distributed.Client(cluster.address, set_as_default=False) as watcher, ThreadPoolExecutor(1) as pool:
        watcher.wait_for_workers(2, timeout=120)
        asked = ("sweep", units, "--rate", "arrests", "--exclude", "lake.gpkg", *QUICK, "--out", "out")
        counts = ",".join(map(str, COUNTS))
        running = pool.submit(run, *asked, "--volunteers", counts, "--scheduler", cluster.address)
        wait_until(lambda: running.done() or any(watcher.processing(["first"]).values()))
        assert not running.done(), running.result()
        cluster.workers["first"].kill()
        ended = running.result()
    assert ended.code == 0, ended.stderr
    for count in COUNTS:
        there = geofw.load(f"out/volunteers-{count}")
        here.plans[count].save(f"here-{count}")
        assert_same_plan(there, geofw.load(f"here-{count}"))

    # Areas are sampled, so these plans also show that the random numbers travel.
    demand = geofw.read_demand(town(areas=True)[1:3], rate="arrests")
    question = {"group": "district", "volunteers": 4, **options}
    groups = geofw.by_group(geofw.solve, demand, scheduler=cluster.address, **question)
    for value, plan in geofw.by_group(geofw.solve, demand, **question).results.items():
        assert_same_plan(groups.results[value], plan)
    assert list(cluster.folder.iterdir()) == []

    monkeypatch.setattr(dask_runner, "__version__", "99.0")
    with pytest.raises(geofw.InputError, match=r"Install geofw 99\.0 on every worker"):
        geofw.sweep(demand, volunteers=[4], scheduler=cluster.address)


def test_a_cluster_that_cannot_work_says_why(cluster, monkeypatch):
    demand = geofw.read_demand(town(), rate="arrests")

    def sweep(progress=None):
        geofw.sweep(demand, volunteers=[5], scheduler=cluster.address, progress=progress, **QUICKLY)

    with monkeypatch.context() as patch, pytest.raises(geofw.GeofwError, match="dask worker"):
        patch.setattr(dask_runner, "WORKER_WAIT_S", 0.3)
        sweep()
    with pytest.raises(geofw.GeofwError, match="was lost"):
        sweep(lambda fraction, message: "Waiting" in message and cluster.scheduler.kill())


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "open but silent"])
def test_an_unreachable_scheduler_is_a_clear_error_within_seconds(tmp_path, listening):
    units = save_town(tmp_path)
    with dead_port(listening=listening) as address:
        started = time.monotonic()
        ended = run("sweep", units, "--rate", "arrests", "--volunteers", 5, "--scheduler", address)
    assert time.monotonic() - started < 10
    assert ended.code == 2
    assert f"No Dask scheduler answers at {address}" in ended.stderr
