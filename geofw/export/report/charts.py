"""Line charts as inline SVG. Positions are percentages, so they fit a phone and text keeps its size.

matplotlib's would not, and importing it adds 0.3 s to every plan that is saved.
"""

import math
from collections.abc import Callable
from html import escape

from geofw.export.gis.scales import round_step
from geofw.export.report.section import Chart, Series
from geofw.export.text.formatting import aligned, figures

MOST_MARKS = 40


def line_chart(chart: Chart) -> str:
    """A figure for a page with assets/report.css."""
    series, x_title, y_title = [line for line in chart.series if line.points], chart.x_title, chart.y_title
    xs, ys = zip(*(point for line in series for point in line.points), strict=True)
    x_ticks, y_ticks = _ticks(0, max(xs), whole=all(x % 1 == 0 for x in xs)), _ticks(min(ys), max(ys))

    def place(x: float, y: float) -> tuple[float, float]:
        across = (x - x_ticks[0]) / (x_ticks[-1] - x_ticks[0])
        return round(100 * across, 2), round(100 * (y_ticks[-1] - y) / (y_ticks[-1] - y_ticks[0]), 2)

    marks = []
    factor, suffix = (100, "%") if chart.y_percent else (1, "")
    y_labels = aligned([factor * tick for tick in y_ticks], suffix, None)
    for tick, label in zip(y_ticks, y_labels, strict=True):
        y = place(0, tick)[1]
        marks.append(f'<line class="grid" x1="0" x2="100%" y1="{y}%" y2="{y}%"/>')
        marks.append(f'<text x="-8" y="{y}%" dy="4" text-anchor="end">{label}</text>')
    for tick in x_ticks:
        x = place(tick, 0)[0]
        marks.append(f'<text x="{x}%" y="100%" dy="18" text-anchor="middle">{figures(tick, 6)}</text>')
    marks += [_line(line, place) for line in series]
    keys = "".join(f"<li>{_key(line)}{escape(line.name)}</li>" for line in series)
    label = escape(f"{y_title} against {x_title.lower()}")
    return (
        f'<figure class="chart"><div class="axis">{escape(y_title)}</div><div class="plot">'
        f'<svg role="img" aria-label="{label}">{"".join(marks)}</svg>'
        f'</div><div class="axis across">{escape(x_title)}</div><ul class="keys">{keys}</ul></figure>'
    )


def _ticks(low: float, high: float, *, whole: bool = False) -> list[float]:
    step = round_step(max(high - low, 1e-3 * abs(high), 1e-6) / 5)
    if whole and step % 1:
        step = round_step(max(step, 1), (1, 2, 5, 10))
    first = math.floor(low / step)
    return [count * step for count in range(first, max(first + 1, math.ceil(high / step)) + 1)]


def _line(line: Series, place: Callable[[float, float], tuple[float, float]]) -> str:
    points = [place(x, y) for x, y in line.points]
    moves = "".join(f"H{x}V{y}" if line.steps else f"L{x} {y}" for x, y in points[1:])
    start = "M{} {}".format(*points[0])
    path = f'<path d="{start}{moves}" {_stroke(line)} vector-effect="non-scaling-stroke"/>'
    marked = points if line.marked and len(points) <= MOST_MARKS else points[-1:]
    dots = "".join(f'<circle cx="{x}%" cy="{y}%" r="3.5" fill="{line.colour}"/>' for x, y in marked)
    return f'<svg viewBox="0 0 100 100" preserveAspectRatio="none">{path}</svg>{dots}'


def _key(line: Series) -> str:
    return f'<svg width="22" height="8" aria-hidden="true"><path d="M0 4H22" {_stroke(line)}/></svg>'


def _stroke(line: Series) -> str:
    dashes = ' stroke-dasharray="5 4"' if line.dashed else ""
    return f'fill="none" stroke="{line.colour}" stroke-width="2"{dashes}'
