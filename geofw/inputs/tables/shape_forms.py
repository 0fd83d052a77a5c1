"""The ways in which one cell may hold a shape."""

import numpy as np
import pandas as pd

from geofw.arrays import Flags
from geofw.inputs.tables.text import contains

_NUMBER = r"[-+]?\d+\.\d+"
_KINDS = (
    "(?:multi|curve|compound|circular|geometry)?(?:point|polygon|linestring|surface|curve|string|collection)"
)

# The two numbers of a point. A portal may put them after an address, or among the fields of an object.
PAIR = rf"(?:^|[(\[]) *(?P<first>{_NUMBER})°?(?: *[,;] *| +)(?P<second>{_NUMBER})°? *[)\]]?$"
SHAPE_FORMS = {
    "wkt": rf"(?i)(?:^|[\s;,]){_KINDS} ?[zm]{{0,2}} ?\([\s(]*(?:[-+.\d]|[a-z]+ ?[zm]* ?\()",
    "geojson": r"""(?s)^\{.*["']coordinates["']\s*:""",
    "wkb": r"^0[01][0-9a-fA-F]{40,}$",
    "pair": rf"^{_NUMBER}°?(?: *[,;] *| +){_NUMBER}°?$|[(\[] *{_NUMBER}°?(?: *[,;] *| +){_NUMBER}°? *[)\]]$",
    "object": r"""(?s)^\{.*["']latitude["']\s*:""",
}


def holds_shape(text: pd.Series) -> Flags:
    return np.logical_or.reduce([contains(text, form) for form in SHAPE_FORMS.values()])
