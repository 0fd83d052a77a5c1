"""The readers of the service."""

# ruff: noqa: F401
from geofw.inputs.service.allowed_ground import read_ground
from geofw.inputs.service.commuting import read_daytime
from geofw.inputs.service.companion_files import read_unit_column
from geofw.inputs.service.curve_table import read_curve
from geofw.inputs.service.existing_volunteers import Existing, read_existing
from geofw.inputs.service.stations import read_drive_minutes, read_stations
