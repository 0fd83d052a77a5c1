"""`geofw qgis-plugin`."""

from typing import Any

from geofw.cli.parsing import command, pick
from geofw.cli.terminal import Terminal


@command()
def qgis_plugin(**values: Any) -> None:
    """Write the QGIS plugin, ready for Install from ZIP.

    The zip carries geofw and the sample, so it is all that a planner needs.
    """
    with Terminal(**pick(values, "printing")) as terminal:
        from geofw.export.plugin_zip import build_qgis_plugin

        path = build_qgis_plugin(**pick(values, "saving")).absolute()
        terminal.show_json({"path": str(path)})
        terminal.say(f"Saved {path}", bold=True, wrap=False)
        terminal.say("In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
