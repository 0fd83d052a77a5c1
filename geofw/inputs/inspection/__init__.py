"""What a file holds, and how geofw would read it."""

from geofw.inputs.inspection.describing import inspect_file

__all__ = ["inspect_file"]
