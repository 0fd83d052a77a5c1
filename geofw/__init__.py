"""How many cardiac-arrest volunteers a city needs, and where they should be."""

from typing import TYPE_CHECKING

from geofw.lazy import lazy_names

__version__ = "0.1.0"

if TYPE_CHECKING:
    from geofw.api.demonstration import demo
    from geofw.api.groups import Groups, by_group
    from geofw.api.plan import Plan, load
    from geofw.api.questions import evaluate, solve
    from geofw.api.reproduction import paper
    from geofw.api.sweeps import Sweep, sweep
    from geofw.errors import GeofwError, InputError
    from geofw.export.plugin_zip import build_qgis_plugin
    from geofw.inputs.demand.demand import Demand
    from geofw.inputs.demand.reading import read_demand
    from geofw.inputs.inspection import inspect_file
    from geofw.inputs.sample import sample_path
    from geofw.options.service import Ambulance, Response

__all__ = [
    "Ambulance",
    "Demand",
    "GeofwError",
    "Groups",
    "InputError",
    "Plan",
    "Response",
    "Sweep",
    "build_qgis_plugin",
    "by_group",
    "demo",
    "evaluate",
    "inspect_file",
    "load",
    "paper",
    "read_demand",
    "sample_path",
    "solve",
    "sweep",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "api.demonstration": "demo",
        "api.groups": "Groups by_group",
        "api.plan": "Plan load",
        "api.questions": "evaluate solve",
        "api.reproduction": "paper",
        "api.sweeps": "Sweep sweep",
        "errors": "GeofwError InputError",
        "export.plugin_zip": "build_qgis_plugin",
        "inputs.demand.demand": "Demand",
        "inputs.demand.reading": "read_demand",
        "inputs.inspection": "inspect_file",
        "inputs.sample": "sample_path",
        "options.service": "Ambulance Response",
    },
)
