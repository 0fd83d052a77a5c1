"""What `inspect_file` found, and its form on the terminal."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from geofw.inputs.wording import counted, examples, listed, quoted

# The words of a command that only the user can fill in.
BLANKS = ("UNITS", "COLUMN", "SHAPE_COLUMN", "TABLE_COLUMN", "POINTS", "STATIONS", "CODE", "MARK")


@dataclass(frozen=True)
class Column:
    """`kind` is `number` or `text`; `missing` counts the cells that hold no such value."""

    name: str
    kind: str
    missing: int
    example: str


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What `inspect_file` found.

    Attributes:
        layers: The file's layers, sheets or zip members, where it has several.
        layer: The one that the rest is about.
        kind: `polygons`, `points`, `lines` or `table`.
        extent: West, south, east and north in degrees, where the CRS is known. West is over east across 180°.
        size_km: From west to east, and from south to north.
        rates: The columns that could be `--rate`, the likeliest first.
        problems: What would stop a plan, or be repaired, dropped or assumed.
        command: A command to try.
        looks_like: What it was recognised as, such as `a call log`, if anything.
    """

    file: str
    layers: tuple[str, ...]
    layer: str | None
    kind: str
    rows: int
    crs: str | None
    extent: tuple[float, ...] | None
    size_km: tuple[float, ...] | None
    columns: tuple[Column, ...]
    rates: tuple[str, ...]
    problems: tuple[str, ...]
    command: str
    looks_like: str | None = None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def lines(self) -> list[str]:
        """The findings as plain text, ending with the command."""
        noun = "row" if self.kind == "table" else self.kind[:-1]
        lines = [f"{self.file}: {counted(self.rows, noun) if self.rows else 'not read'}"]
        if self.looks_like:
            lines.append(f"It looks like {self.looks_like}.")
        if self.layers:
            layers = examples(self.layers, 50)
            lines.append(f"Layers: {layers}. This is {quoted(self.layer)}; --layer picks another.")
        if self.kind != "table":
            lines.append(f"CRS: {self.crs or 'none'}")
        if self.extent and self.size_km:
            west, south, east, north = self.extent
            lines.append(
                f"Extent: longitude {west:.4f} to {east:.4f}, latitude {south:.4f} to {north:.4f} "
                f"({self.size_km[0]:,.1f} by {self.size_km[1]:,.1f} km)"
            )
        lines.append("Columns:" if self.columns else "Columns: none")
        width = max((len(column.name) for column in self.columns), default=0)
        for column in self.columns:
            gaps = f", {column.missing:,} missing" if column.missing else ""
            lines.append(f"  {column.name:<{width}}  {column.kind:<6}  {column.example}{gaps}")
        lines.append(f"Likely rate columns: {examples(self.rates) or 'none'}")
        lines.append("Problems:" if self.problems else "Problems: none")
        lines += [f"  - {problem}" for problem in self.problems]
        blanks = [word for word in BLANKS if re.search(rf"[ :=]{word}[ =]", self.command)]
        lines += [f"Try, with your own {listed(blanks)}:" if blanks else "Try:", f"  {self.command}"]
        return ["".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in lines]

    def __str__(self) -> str:
        return "\n".join(self.lines())
