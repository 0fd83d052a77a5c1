"""How many cardiac-arrest volunteers a city needs, and where they should be."""

from typing import TYPE_CHECKING

from geofw.lazy import lazy_names

__version__ = "0.2.0"

if TYPE_CHECKING:
    from geofw.api.comparison import Comparison as Comparison, compare as compare
    from geofw.api.config import read_config as read_config
    from geofw.api.demonstration import demo as demo
    from geofw.api.groups import Groups as Groups, by_group as by_group
    from geofw.api.placing import place as place
    from geofw.api.plan import Plan as Plan, load as load
    from geofw.api.questions import evaluate as evaluate, solve as solve
    from geofw.api.reproduction import paper as paper
    from geofw.api.sweeps import Sweep as Sweep, sweep as sweep
    from geofw.errors import GeofwError as GeofwError, InputError as InputError
    from geofw.export.plugin_zip import build_qgis_plugin as build_qgis_plugin
    from geofw.inputs.demand.demand import Demand as Demand
    from geofw.inputs.demand.reading import read_demand as read_demand
    from geofw.inputs.inspection import inspect_file as inspect_file
    from geofw.inputs.sample import sample_path as sample_path
    from geofw.options.service import Ambulance as Ambulance, Response as Response

__all__, __getattr__, __dir__ = lazy_names(
    __name__,
    {
        "api.comparison": "Comparison compare",
        "api.config": "read_config",
        "api.demonstration": "demo",
        "api.groups": "Groups by_group",
        "api.placing": "place",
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
