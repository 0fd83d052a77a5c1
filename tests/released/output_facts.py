"""What programs read of a run: files, layers, columns, keys, events, and the types of results."""

import json
from collections.abc import Mapping
from contextlib import redirect_stderr
from io import StringIO

import pandas as pd
import pyogrio
from released.runs import run_all, run_in

import geofw
from geofw.cli.terminal import Terminal

_JSON_KINDS = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "object"}
_VALUE_KINDS = (bool, int, float, str, list, tuple, dict, Mapping)


def output_facts(folder):
    ended = run_all(folder)
    for name in ended:
        yield from _folder_facts(name, folder / name)
    yield from _key_facts("inspect --json: ", run_in(folder, "inspect town.gpkg --json").summary)
    yield from _event_facts([*ended.values(), run_in(folder, "solve absent.gpkg --volunteers 1")])
    yield from _result_facts(folder)


def _folder_facts(run, folder):
    for path in folder.iterdir():
        file = f"saved {run}/{path.name}"
        yield file
        if path.suffix == ".json":
            yield from _key_facts(f"{file}: ", json.loads(path.read_bytes()))
        elif path.suffix == ".csv":
            yield from (f"{file}: {column}" for column in pd.read_csv(path, encoding="utf-8-sig"))
        elif path.suffix in (".gpkg", ".geojson"):
            for layer in set(pyogrio.list_layers(path)[:, 0]) - {"layer_styles"}:
                info = pyogrio.read_info(path, layer=layer)
                for column, dtype in zip(info["fields"], info["dtypes"], strict=True):
                    yield f"{file}: {layer}.{column}" + (f" is {dtype}" if path.suffix == ".gpkg" else "")


def _key_facts(prefix, mapping):
    for key, value in mapping.items():
        yield prefix + key if value is None else f"{prefix}{key} is {_JSON_KINDS[type(value)]}"
        for inner in value if isinstance(value, list) else [value]:
            if isinstance(inner, dict):
                yield from _key_facts(f"{prefix}{key}.", inner)


def _event_facts(ended):
    with redirect_stderr(StringIO()) as written:
        Terminal(progress="json").note("A run gives one only while it compiles.")
        Terminal(progress="json").warn(["Clean data give none."])
    lines = written.getvalue() + "".join(end.stderr for end in ended)
    for event in map(json.loads, lines.splitlines()):
        yield from _key_facts(f"event {event['event']}: ", event)


def _result_facts(folder):
    demand, plan = geofw.read_demand(folder / "arrests.gpkg"), geofw.load(folder / "plain")
    quickly = {"threads": 1, "gap": 0.2, "cell_size_m": 200}
    results = [
        demand,
        plan,
        plan.rasters["gain"],
        geofw.inspect_file(folder / "town.gpkg"),
        geofw.sweep(demand, target=0.01, **quickly),
        geofw.by_group(geofw.solve, demand, group="district", volunteers=1, **quickly),
    ]
    for result in results:
        for name in dir(result):
            if not name.startswith("_") and not callable(value := getattr(result, name)):
                kind = next((kind for kind in _VALUE_KINDS if isinstance(value, kind)), type(value))
                attribute = f"a {type(result).__name__}'s {name}"
                yield attribute if value is None else f"{attribute} is {kind.__name__}"
