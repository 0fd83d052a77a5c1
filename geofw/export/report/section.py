"""A part of a report, as plain text and numbers. assets/parts.html lays it out and escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass

BLUE, ORANGE, GREEN, GREY = "#1d5fa8", "#c2571a", "#2a9d8f", "#8794a1"


@dataclass(frozen=True)
class Listing:
    """Rows of text whose first cell names the row. Five columns fit a phone."""

    headings: list[str]
    rows: list[list[str]]
    caption: str = ""

    @classmethod
    def of_columns(cls, columns: dict[str, list[str]], caption: str = "") -> "Listing":
        return cls(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], caption)


@dataclass(frozen=True)
class Bar:
    """A labelled bar. `length` and `base` are shares of the full width; `base` is the part drawn in grey."""

    label: str
    text: str
    length: float
    base: float = 0.0
    strong: bool = False


@dataclass(frozen=True)
class Bars:
    bars: Sequence[Bar]
    caption: str = ""


@dataclass(frozen=True)
class Series:
    """A named line through (x, y) points. `steps` holds each value until the next."""

    name: str
    points: Sequence[tuple[float, float]]
    colour: str = BLUE
    dashed: bool = False
    marked: bool = True
    steps: bool = False


@dataclass(frozen=True)
class Chart:
    """Lines over an x axis that starts at 0. With `y_percent`, y is a share."""

    series: Sequence[Series]
    x_title: str
    y_title: str
    y_percent: bool = True
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """A title and its parts. Each text is a paragraph, and those come first. None is left out."""

    title: str
    parts: Sequence[str | Listing | Bars | Chart | None]

    @property
    def paragraphs(self) -> list[str]:
        return [part for part in self.parts if part and isinstance(part, str)]

    @property
    def figures(self) -> list[Listing | Bars | Chart]:
        return [part for part in self.parts if part and not isinstance(part, str)]
