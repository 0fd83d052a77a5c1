"""map.png: the brief's figures and map as one slide."""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from geofw.export.report.brief import Brief
from geofw.export.report.section import Listing
from geofw.export.webmap.areas import GAIN_HEADING, Json
from geofw.export.webmap.fonts import font_for, one_line, usual_font
from geofw.export.webmap.still_map import PIN, StillMap, dot_radius, draw_mark

WIDTH, HEIGHT = 1920, 1080
MARGIN, TEXT_WIDTH = 64, 680
MAP_LEFT, MAP_ZOOM = 800, 1.6
NAVY, INK, SOFT = "#14274e", "#1c2530", "#566371"


def draw_picture(brief: Brief, leading: Listing, data: Json) -> Image.Image:
    image = Image.new("RGB", (WIDTH, HEIGHT), "white")
    pen, layer = ImageDraw.Draw(image), data["layers"][0]
    keys = _keys(data, layer)
    legend_top = HEIGHT - 150 - 36 * len(_key_lines(keys))
    still = StillMap(data, (WIDTH - MAP_LEFT, legend_top), MAP_ZOOM)
    image.paste(still.draw(layer), (MAP_LEFT, 0))
    _draw_ramp(
        pen,
        layer,
        legend_top + 16,
        MAP_ZOOM * dot_radius(layer["dots"], still.side) if "dots" in layer else 0,
    )
    for number, line in enumerate(_key_lines(keys)):
        for left, part in line:
            _draw_key(pen, part, left, legend_top + 158 + 36 * number)
    is_of_volunteers = data["pins"] and GAIN_HEADING not in leading.headings
    _draw_words(pen, brief, leading, column=1 if is_of_volunteers else -1)
    return image


def save_picture(image: Image.Image, path: Path) -> None:
    image.save(path, "PNG", compress_level=2, dpi=(144, 144))


def _draw_words(pen: ImageDraw.ImageDraw, brief: Brief, leading: Listing, column: int) -> None:
    top = _write(pen, brief.byline, MARGIN - 8, 22, SOFT, most_lines=1)
    top = _write(
        pen, brief.title, top + 8, 48 if len(brief.title) < 50 else 36, NAVY, bold=True, most_lines=3
    )
    for index, (figure, caption) in enumerate(brief.numbers[:2]):
        top = _write(
            pen, figure, top + 24, 38 if index or len(figure) > 17 else 62, NAVY, bold=True, most_lines=1
        )
        top = _write(pen, caption, top - 4, 26, SOFT, most_lines=1)
    notes = " ".join(["A planning model, not a forecast.", *brief.cautions[:1], brief.caveat])
    notes = ". ".join(each for each in notes.split(". ") if "” setting" not in each).rstrip(".") + "."
    notes_top = HEIGHT - MARGIN + 16 - 25 * len(_wrapped(notes, usual_font(19), TEXT_WIDTH, 8))
    _write(pen, notes, notes_top, 19, SOFT, most_lines=8)
    if not leading.rows:
        _write(pen, brief.headline, top + 36, 26, INK, most_lines=int((notes_top - top - 50) // 34))
        return
    top = _write(pen, leading.caption, top + 40, 22, INK, bold=True, most_lines=2) + 8
    pen.text((MARGIN + TEXT_WIDTH, top + 12), leading.headings[column], SOFT, usual_font(19), "rm")
    for number, row in enumerate(leading.rows, 1):
        if (middle := top + 12 + 42 * number) > notes_top - 30:
            break
        pen.text(
            (MARGIN + 14, middle - 2), "●", PIN, usual_font(38), "mm"
        )  # Unlike an ellipse, it is smooth.
        pen.text((MARGIN + 14, middle), str(number), "white", usual_font(17, bold=True), "mm")
        name = row[0].removeprefix(f"{number}. ")
        if font := font_for(name, 24):
            pen.text(
                (MARGIN + 42, middle), "".join(_wrapped(name, font, TEXT_WIDTH - 160, 1)), INK, font, "lm"
            )
        pen.text((MARGIN + TEXT_WIDTH, middle), row[column], INK, usual_font(24), "rm")


def _write(
    pen: ImageDraw.ImageDraw,
    text: str,
    top: float,
    size: int,
    colour: str,
    *,
    bold: bool = False,
    most_lines: int,
) -> float:
    """Returns where the text ends. Text that no font can write is left out."""
    font = font_for(text, size, bold=bold)
    for line in _wrapped(text, font, TEXT_WIDTH, most_lines) if font else ():
        pen.text((MARGIN, top), line, colour, font)
        top += 1.3 * size
    return top


def _wrapped(text: str, font: ImageFont.FreeTypeFont, width: float, most_lines: int) -> list[str]:
    lines, rest = list[str](), one_line(text)
    while rest and len(lines) < most_lines:
        is_last, fitting = len(lines) == most_lines - 1, min(len(rest), 120)
        while fitting > 1 and (length := font.getlength(rest[:fitting])) > width:
            fitting = min(fitting - 1, int(fitting * width / length) + 1)
        if fitting < len(rest) and not is_last and " " in rest[: fitting + 1]:
            fitting = rest.rindex(" ", 0, fitting + 1)
        lines.append(rest[: fitting - 1] + "…" if is_last and fitting < len(rest) else rest[:fitting])
        rest = rest[fitting:].lstrip()
    return lines


def _draw_ramp(pen: ImageDraw.ImageDraw, layer: Json, top: int, dot: float) -> None:
    pen.text((MAP_LEFT, top), layer["title"], INK, usual_font(24, bold=True))
    left, bar, small = MAP_LEFT, top + 40, usual_font(19)
    if none := layer.get("none"):
        pen.rectangle((left, bar, left + 80, bar + 18), none["colour"])
        pen.text((left + 40, bar + 24), none["label"], INK, small, "ma")
        left += 104
    for colour, tick in zip(layer["colours"], ["", *layer["ticks"]], strict=True):
        pen.rectangle((left, bar, left + 80, bar + 18), colour)
        pen.text((left, bar + 24), tick, INK, small, "ma")
        left += 80
    if dots := layer.get("dots"):
        draw_mark(pen, "circle", (left + 36, bar + 9), dot, dots["colour"])
        pen.text((left + 54, bar + 9), dots["label"], INK, small, "lm")
    pen.text((MAP_LEFT, bar + 54), layer["note"], SOFT, small)


def _keys(data: Json, layer: Json) -> list[Json]:
    return [part for part in data["context"] if not ("lines" in part and layer.get("on_streets"))]


def _key_lines(keys: list[Json]) -> list[list[tuple[float, Json]]]:
    """Each key with its left edge, line by line."""
    lines: list[list[tuple[float, Json]]] = []
    left: float = WIDTH
    for part in keys:
        width = 56 + usual_font(19).getlength(part["name"])
        if left + width > WIDTH:
            lines.append([])
            left = MAP_LEFT
        lines[-1].append((left, part))
        left += width
    return lines


def _draw_key(pen: ImageDraw.ImageDraw, part: Json, left: float, middle: float) -> None:
    symbol, colour = part["symbol"], part["colour"]
    if symbol in ("fill", "outline", "line"):
        half = 1 if symbol == "line" else 8
        box = (left, middle - half, left + 22, middle + half)
        pen.rectangle(box, None if symbol == "outline" else colour, colour, 2)
    else:
        draw_mark(pen, symbol, (left + 11, middle), 8, colour)
    pen.text((left + 30, middle), part["name"], INK, usual_font(19), "lm")
