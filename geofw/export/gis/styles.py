"""QGIS styles, in the QML of QGIS 3.22, which later versions also read."""

import math
from dataclasses import replace
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import geopandas as gpd
import numpy as np

from geofw.export.gis.columns import holds_points
from geofw.export.gis.scales import Scale, density_scale, gain_scale, survival_scale
from geofw.export.text.formatting import counted
from geofw.export.text.sentences import goal_of
from geofw.planning.outcome import Outcome

_DOCTYPE = "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
_INK = "#14274e"
_LARGEST_DOT_MM = 4.0
# The dots of one layer together cover about this much of the screen, so that many do not hide the map.
_DOT_INK_MM2 = 1500.0
_NOBODY_PER_KM2 = 1e-8  # The solver leaves crumbs.
_GEOMETRY_TYPES = {"marker": "0", "line": "1", "fill": "2"}
# The colour of each further layer, and the shape and size in mm of its points.
_LOOKS = {
    "sites": ("#d7191c", "star", 5.0),
    "aeds": ("#1a9641", "diamond", 2.6),
    "stations": ("#e66101", "square", 2.8),
    "existing": ("#7b3294", "circle", 1.6),
    "allowed": ("#b8860b", "triangle", 2.0),
    "excluded": ("#7fa8c9", "cross_fill", 2.0),
}
# Beyond these, the outlines would hide the colours.
_MOST_OUTLINED, _LEAST_OUTLINED_MM = 5000, 1.2


def plan_styles(outcome: Outcome) -> dict[str, str]:
    """The QML for each layer and raster, by the stem of its file."""
    density, survival, gain = (outcome.rasters[name].values for name in ("density", "survival", "gain"))
    goal = goal_of(outcome.summary)
    achieved = "survive" if goal.counts_survivors else "reached in time"
    gains = gain_scale(gain)
    return {
        "volunteers": _volunteers_style(outcome.volunteers),
        "units": _units_style(outcome.units, achieved),
        "density": _raster_style(density_scale(density), "per km²", clear_zero=True),
        "survival": _raster_style(survival_scale(survival), achieved),
        "gain": _raster_style(gains, f"{goal.people} per {gains.factor:,.0f} arrests"),
        **{name: _further_style(name, layer, achieved) for name, layer in outcome.layers.items()},
    }


def _volunteers_style(volunteers: gpd.GeoDataFrame) -> str:
    """Dots whose area follows the number of volunteers."""
    masses = volunteers["volunteers"].to_numpy(float)
    if not masses.any():
        masses = np.ones(1)
    mm_per_root = min(math.sqrt(_DOT_INK_MM2 / masses.sum()), _LARGEST_DOT_MM / math.sqrt(masses.max()))
    top = math.floor(2 * math.log10(masses.max()))
    breaks = [(1, 3)[half % 2] * 10.0 ** (half // 2) for half in range(top - 3, top + 1)]
    scale = Scale("volunteers", tuple(value for value in breaks if masses.min() < value <= masses.max()))
    classes = scale.classify(masses)
    labels = [f"{label} volunteers" for label in scale.labels]
    if not scale.breaks:
        labels = [f"about {counted(float(f'{masses.mean():.2g}'), 'volunteer')}"]
    symbols = []
    for number, edge in enumerate((masses.min(), *scale.breaks)):
        typical = masses[classes == number].mean() if (classes == number).any() else edge
        symbols.append(_marker(_INK, max(0.3, mm_per_root * math.sqrt(typical))))
    return _graduated(volunteers, "volunteers", scale, labels, symbols)


def _units_style(units: gpd.GeoDataFrame, achieved: str) -> str:
    if holds_points(units):
        scale = survival_scale(units["survival"])
        markers = [_marker(colour, 1.6, outline="#555555") for colour in scale.colours]
        labels = [f"{label} {achieved}" for label in scale.labels]
        return _graduated(units, "survival", scale, labels, markers)
    # A placement of sites adds no volunteers to show.
    column = "volunteers_per_km2" if units["volunteers_per_km2"].any() else "survival"
    scale = (survival_scale if column == "survival" else density_scale)(units[column])
    outline = _outline("#5b6b7a", 150, is_drawn=len(units) <= _MOST_OUTLINED)
    fills = [_symbol("fill", colour, 255, style="solid", **outline) for colour in scale.colours]
    unit = achieved if column == "survival" else "volunteers per km²"
    labels = [f"{label} {unit}" for label in scale.labels]
    if column != "survival" and scale.breaks and units[column].min() < _NOBODY_PER_KM2 < scale.breaks[0]:
        scale, labels = replace(scale, breaks=(_NOBODY_PER_KM2, *scale.breaks)), ["nobody", *labels]
        fills.insert(0, _symbol("fill", "#d9d7d4", 255, style="solid", **outline))
    return _graduated(units, column, scale, labels, fills)


def _further_style(name: str, layer: gpd.GeoDataFrame, achieved: str) -> str:
    """Streets by their survival, and any other layer in one symbol. Sites bear their rank."""
    if name == "streets":
        scale = survival_scale(layer["survival"])
        lines = [_symbol("line", colour, 255, line_width="0.6") for colour in scale.colours]
        return _graduated(layer, "survival", scale, [f"{label} {achieved}" for label in scale.labels], lines)
    colour, shape, size_mm = _LOOKS.get(name, (_INK, "circle", 2.0))
    if holds_points(layer):
        symbol = _marker(colour, size_mm, shape=shape)
    else:
        symbol = _symbol("fill", colour, 60, style="solid", **_outline(colour, 255, is_drawn=True))
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")
    symbol.set("name", "0")
    SubElement(SubElement(root, "renderer-v2", type="singleSymbol"), "symbols").append(symbol)
    if name == "sites":
        root.set("labelsEnabled", "1")
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(settings, "text-style", fieldName="rank", fontSize="10", textColor=_rgba(_INK, 255))
        SubElement(text, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor=_rgba("#ffffff", 255))
        SubElement(settings, "placement", placement="0", dist="2")
    SubElement(root, "layerGeometryType").text = _GEOMETRY_TYPES[symbol.attrib["type"]]
    return _document(root)


def _graduated(
    layer: gpd.GeoDataFrame, column: str, scale: Scale, labels: list[str], symbols: list[Element]
) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="graduatedSymbol", attr=column)
    renderer.set("graduatedMethod", "GraduatedSize" if column == "volunteers" else "GraduatedColor")
    ranges, listed = SubElement(renderer, "ranges"), SubElement(renderer, "symbols")
    top = 1.001 * float(np.nanmax([*scale.breaks, layer[column].max(), 0.0]))
    limits = pairwise((0.0, *_upper_limits(scale), top))
    for number, ((lower, upper), label, symbol) in enumerate(zip(limits, labels, symbols, strict=True)):
        attributes = {"lower": repr(lower), "upper": repr(upper), "label": label, "render": "true"}
        SubElement(ranges, "range", attributes, symbol=str(number))
        symbol.set("name", str(number))
        listed.append(symbol)
    SubElement(root, "layerGeometryType").text = _GEOMETRY_TYPES[symbols[0].attrib["type"]]
    return _document(root)


def _raster_style(scale: Scale, unit: str, *, clear_zero: bool = False) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="AllStyleCategories")
    extent = {"classificationMin": "0", "classificationMax": repr(max(scale.breaks, default=0.0))}
    pipe = SubElement(root, "pipe")
    renderer = SubElement(pipe, "rasterrenderer", extent, type="singlebandpseudocolor", band="1", opacity="1")
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    if clear_zero and scale.breaks:
        SubElement(shader, "item", value="0", color="#ffffff", alpha="0", label="none")
    limits = [*map(repr, _upper_limits(scale)), "inf"]
    for limit, colour, label in zip(limits, scale.colours, scale.labels, strict=True):
        SubElement(shader, "item", value=limit, color=colour, alpha="255", label=f"{label} {unit}")
    return _document(root)


def _upper_limits(scale: Scale) -> list[float]:
    """QGIS puts a value that equals a limit in the class below, and the labels put it in the one above."""
    return [value * (1 - 1e-12) for value in scale.breaks]


def _marker(colour: str, size_mm: float, *, outline: str = "#ffffff", shape: str = "circle") -> Element:
    edge = _outline(outline, 200, is_drawn=size_mm >= _LEAST_OUTLINED_MM)
    return _symbol("marker", colour, 220, name=shape, size=f"{size_mm:.2f}", size_unit="MM", **edge)


def _outline(colour: str, alpha: int, *, is_drawn: bool) -> dict[str, str]:
    line = {"outline_color": _rgba(colour, alpha), "outline_width": "0.1", "outline_width_unit": "MM"}
    return line | {"outline_style": "solid" if is_drawn else "no"}


def _symbol(kind: str, colour: str, alpha: int, **options: str) -> Element:
    symbol = Element("symbol", type=kind, alpha="1", clip_to_extent="1")
    layer = SubElement(symbol, "layer", {"class": f"Simple{kind.title()}", "enabled": "1"})
    listed = SubElement(layer, "Option", type="Map")
    options["line_color" if kind == "line" else "color"] = _rgba(colour, alpha)
    for name, value in options.items():
        SubElement(listed, "Option", name=name, value=value, type="QString")
    return symbol


def _rgba(colour: str, alpha: int) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))


def _document(root: Element) -> str:
    indent(root)
    return _DOCTYPE + tostring(root, encoding="unicode") + "\n"
