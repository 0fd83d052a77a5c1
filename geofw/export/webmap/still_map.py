"""One layer of a map as an image, from the data that assets/map/paint.js draws in a browser.

Pillow draws it in less time than importing matplotlib takes.
"""

import base64
import io
import math
from collections.abc import Iterator
from itertools import accumulate

from PIL import Image, ImageDraw

from geofw.export.webmap.areas import Json
from geofw.export.webmap.fonts import font_for, one_line, usual_font

SHARPNESS = 2  # Pillow does not smooth edges, so the map is drawn larger and then reduced.
MOST_OUTLINES = 3000
MOST_LABELS = 14
BACKGROUND, INK, PIN = "#eaf0f5", "#27313d", "#d9480f"
METRES_PER_DEGREE = 111_320

Pixel = tuple[float, float]


def draw_mark(
    pen: ImageDraw.ImageDraw, symbol: str, at: Pixel, radius: float, colour: str, label: str = ""
) -> None:
    """A symbol of the map or its legend, with a white edge."""
    x, y = at
    if symbol == "ring":
        pen.ellipse(
            (x - radius, y - radius, x + radius, y + radius), outline=colour, width=max(2, round(radius / 4))
        )
        return
    for size, fill in ((radius + max(1.0, radius / 4), "white"), (radius, colour)):
        if symbol == "diamond":
            pen.polygon([(x, y - size), (x + size, y), (x, y + size), (x - size, y)], fill)
        else:
            (pen.rectangle if symbol == "square" else pen.ellipse)(
                (x - size, y - size, x + size, y + size), fill
            )
    if label:
        pen.text(at, label, "white", usual_font(1.15 * radius, bold=True), anchor="mm")


def dot_radius(dots: Json, side: float) -> float:
    """In the pixels of a screen, on a map that is `side` of them across."""
    count = sum(dots["masses"]) / dots["mass"]
    radius = min(7, max(1.1, 0.75 * math.sqrt(side) / count**0.33))
    return min(radius, 22 / math.sqrt(dots["masses"][0] / dots["mass"]))


class StillMap:
    """`zoom` is the image's pixels to one of a screen's, for the sizes of lines, marks and text."""

    def __init__(self, data: Json, size: tuple[int, int], zoom: float) -> None:
        self._data, self._unit = data, SHARPNESS * zoom
        width, height = (SHARPNESS * side for side in size)
        margin, (across, down) = 14 * self._unit, data["size"]
        self._scale = min((width - 2 * margin) / across, (height - 3 * margin) / down)
        self._left, self._top = (width - self._scale * across) / 2, (height - margin - self._scale * down) / 2
        self._image = Image.new("RGB", (width, height), BACKGROUND)
        self._pen = ImageDraw.Draw(self._image)
        self.side = self._scale * math.sqrt(across * down) / self._unit

    def draw(self, layer: Json) -> Image.Image:
        self._draw_areas(layer)
        for part in self._data["context"]:
            self._draw_shapes(part, layer)
        for dots in (each["dots"] for each in (*self._data["context"], layer) if "dots" in each):
            radius, symbol = (
                self._unit * dot_radius(dots, self.side),
                "ring" if dots.get("hollow") else "circle",
            )
            for place, mass in zip(dots["places"], dots["masses"], strict=True):
                draw_mark(
                    self._pen,
                    symbol,
                    self._pixel(*place),
                    radius * math.sqrt(mass / dots["mass"]),
                    dots["colour"],
                )
        pins = {"places": self._data["pins"], "symbol": "circle", "colour": PIN, "numbered": True}
        for marks in (part for part in self._data["context"] if "places" in part):
            self._draw_marks(marks)
        self._draw_labels()
        self._draw_marks(pins)
        self._draw_scale_bar()
        return self._image.reduce(SHARPNESS)

    def _pixel(self, x: float, y: float) -> Pixel:
        return self._left + x * self._scale, self._top + y * self._scale

    def _line(self, moves: list[int]) -> list[Pixel]:
        return list(map(self._pixel, accumulate(moves[::2]), accumulate(moves[1::2])))

    def _polygons(self, shapes: list[list[list[int]]]) -> Iterator[tuple[int | None, list[Pixel]]]:
        """Each ring with its shape's row, or with None for a hole. What lies in a hole comes after it."""
        polygons: list[tuple[float, list[tuple[int | None, list[Pixel]]]]] = []
        for row, rings in enumerate(shapes):
            for number, ring in enumerate(self._line(moves) for moves in rings if len(moves) >= 6):
                area = sum(
                    x * y2 - x2 * y for (x, y), (x2, y2) in zip(ring, ring[1:] + ring[:1], strict=True)
                )
                if area >= 0 or number == 0:
                    polygons.append((area, [(row, ring)]))
                else:
                    polygons[-1][1].append((None, ring))
        return (ring for _, rings in sorted(polygons, key=lambda each: -each[0]) for ring in rings)

    def _draw_areas(self, layer: Json) -> None:
        shapes = self._data["units"]["rings"]
        rings, plain = list(self._polygons(shapes)), "white" if layer.get("on_streets") else "#e3e6e8"
        colours = [*layer["colours"], layer.get("none", {}).get("colour")]
        for row, ring in rings:
            shade = colours[layer["classes"][row]] if row is not None and "classes" in layer else plain
            self._pen.polygon(ring, BACKGROUND if row is None else shade)
        if "image" in layer:
            self._draw_raster(layer, rings)
        if len(shapes) <= MOST_OUTLINES:
            faint = ImageDraw.Draw(self._image, "RGBA")
            for _, ring in rings:
                faint.line(
                    [*ring, ring[0]],
                    (30, 41, 59, 24 if layer.get("on_streets") else 56),
                    round(0.7 * self._unit),
                )

    def _mask(self, rings: list[tuple[int | None, list[Pixel]]]) -> Image.Image:
        mask = Image.new("L", self._image.size)
        pen = ImageDraw.Draw(mask)
        for row, ring in rings:
            pen.polygon(ring, 0 if row is None else 255)
        return mask

    def _draw_raster(self, layer: Json, rings: list[tuple[int | None, list[Pixel]]]) -> None:
        classes = Image.open(io.BytesIO(base64.b64decode(layer["image"].partition(",")[2])))
        size = (
            round(self._data["size"][0] * self._scale) or 1,
            round(self._data["size"][1] * self._scale) or 1,
        )
        painted, raster = self._image.copy(), classes.resize(size).convert("RGBA")
        painted.paste(raster, (round(self._left), round(self._top)), raster)
        self._image.paste(painted, mask=self._mask(rings) if layer["trimmed"] else None)

    def _draw_shapes(self, part: Json, layer: Json) -> None:
        if part["symbol"] == "fill":
            self._image.paste(part["colour"], mask=self._mask(list(self._polygons(part["rings"]))))
        elif part["symbol"] == "outline":
            for _, ring in self._polygons(part["rings"]):
                self._pen.line([*ring, ring[0]], part["colour"], round(1.2 * self._unit))
        elif part["symbol"] == "line":
            pen, is_coloured = ImageDraw.Draw(self._image, "RGBA"), layer.get("on_streets")
            for shade, lines in enumerate(part["lines"]):
                colour, width = (
                    (layer["colours"][shade], 1.0) if is_coloured else (part["colour"] + "8c", 0.4)
                )
                for moves in lines:
                    pen.line(self._line(moves), colour, max(1, round(width * self._unit)))

    def _draw_marks(self, marks: Json) -> None:
        radius = self._unit * (8.5 if marks.get("numbered") else marks["radius"])
        for number, place in reversed(list(enumerate(marks["places"], 1))):
            label = str(number) if marks.get("numbered") else ""
            draw_mark(self._pen, marks["symbol"], self._pixel(*place), radius, marks["colour"], label)

    def _draw_labels(self) -> None:
        unit, written = self._unit, 0
        numbered = [part["places"] for part in self._data["context"] if part.get("numbered")]
        taken = [
            (*self._pixel(*pin), 9 * unit, 15 * unit)
            for pins in (self._data["pins"], *numbered)
            for pin in pins
        ]
        for label, *place in self._data["places"]:
            name = one_line(label)
            font, (x, middle) = font_for(name, 11 * unit, bold=True), self._pixel(*place)
            if font is None or written == MOST_LABELS:
                continue
            half = font.getlength(name) / 2
            for y in (
                (middle, middle - 17 * unit, middle + 17 * unit)
                if half < x < self._image.width - half
                else ()
            ):
                if not any(abs(x - x2) < half + wide and abs(y - y2) < tall for x2, y2, wide, tall in taken):
                    self._pen.text(
                        (x, y), name, INK, font, "mm", stroke_width=round(1.5 * unit), stroke_fill="white"
                    )
                    taken.append((x, y, half + 20 * unit, 40 * unit))
                    written += 1
                    break

    def _draw_scale_bar(self) -> None:
        (south, west), (north, east) = self._data["corners"]
        metres = (east - west) * METRES_PER_DEGREE * math.cos(math.radians((south + north) / 2))
        per_pixel = metres / (self._data["size"][0] * self._scale)
        longest = 90 * self._unit * per_pixel
        power = 10.0 ** math.floor(math.log10(longest))
        bar = next(digit * power for digit in (5, 2, 1) if digit * power <= longest)
        left, line = 14 * self._unit, self._image.height - 14 * self._unit
        self._pen.line((left, line, left + bar / per_pixel, line), INK, round(2 * self._unit))
        words = f"{bar / 1000:g} km" if bar >= 1000 else f"{bar:g} m"
        self._pen.text(
            (left + bar / per_pixel + 6 * self._unit, line), words, INK, usual_font(11 * self._unit), "lm"
        )
