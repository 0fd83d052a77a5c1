"""Classes and colours, shared by the web map and the QGIS styles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geofw.export.text.formatting import figures

# Each ramp only darkens, so it reads alike in grey and with any colour blindness.
RAMPS = {
    "volunteers": ("#f6faea", "#c4e8c8", "#7ccbc6", "#459fc8", "#2f6fb7"),
    "incidents": ("#fff6e3", "#fdd49a", "#f59a55", "#d2542e", "#8c2318"),
    "survival": ("#fdf3b8", "#b5dc8a", "#4fb08e", "#23788e", "#223a6b"),
    "streets": ("#f7c948", "#7fb84e", "#2a8f7c", "#1f5f85", "#16224d"),  # Thin lines need a stronger start.
    "gain": ("#fdf1f0", "#f6c3d3", "#e08fbe", "#ad5cad", "#6c3a96"),
}
CLASSES = 7
_CLASS_WIDTHS = (1, 1.5, 2, 2.5, 3, 4, 5, 10)
_ROUND_NUMBERS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


@dataclass(frozen=True)
class Scale:
    """Classes in the colours of one of `RAMPS`. Each of `breaks` starts the class above it.

    Breaks are in the data's own unit. The reader sees them times `factor` and before `suffix`: 100 and "%".
    """

    ramp: str
    breaks: tuple[float, ...]
    factor: float = 1.0
    suffix: str = ""

    @property
    def colours(self) -> list[str]:
        stops = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMPS[self.ramp]])
        places = np.linspace(0, len(stops) - 1, len(self.breaks) + 1)
        channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
        return ["#" + bytes(round(part) for part in colour).hex() for colour in zip(*channels, strict=True)]

    @property
    def ticks(self) -> list[str]:
        return [figures(value * self.factor, 5) + self.suffix for value in self.breaks]

    @property
    def labels(self) -> list[str]:
        ticks = self.ticks
        if not ticks:
            return ["0" + self.suffix]
        return [
            f"under {ticks[0]}",
            *(f"{low} to {high}" for low, high in pairwise(ticks)),
            f"{ticks[-1]} or more",
        ]

    def classify(self, values: ArrayLike) -> NDArray[np.intp]:
        return np.searchsorted(self.breaks, values, side="right")


def round_step(least: float, steps: Sequence[float] = (1, 2, 2.5, 5, 10)) -> float:
    """The smallest of `steps`, times a power of ten, that is not under `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in steps if step * power >= least * (1 - 1e-9))


def even_breaks(values: ArrayLike, *, from_zero: bool = False) -> tuple[float, ...]:
    """Round breaks at even steps over all but the most extreme values."""
    finite = _finite(values)
    if not finite.any():
        return ()
    low, high = np.quantile(finite, [0.01, 0.995])
    high = high if high > 0 else finite.max()
    if high < 1e-12:
        return ()
    if from_zero:
        # An optimal plan's gain is level at its highest, and a break there would show only noise.
        low, high = 0.0, 0.93 * high
    # Values that differ only by noise must not be painted as if they differed.
    step = round_step(max(high - low, 0.05 * high) / (CLASSES + 1), _CLASS_WIDTHS)
    first, last = math.floor(low / step) + 1, math.ceil(high / step) - 1
    return tuple(float(f"{count * step:.10g}") for count in range(first, max(first, last) + 1))


def quantile_breaks(values: ArrayLike) -> tuple[float, ...]:
    """Round breaks that put about as many of the values that matter in each class. For skewed values."""
    finite = _finite(values)
    if not len(finite) or finite.max() < 1e-12:
        return ()
    finite = finite[finite > 1e-3 * finite[finite > 0].mean()]
    quantiles = np.quantile(finite, [0.1, 0.25, 0.45, 0.65, 0.82, 0.94])
    powers = 10.0 ** np.floor(np.log10(quantiles))
    nearest = np.abs(np.log(quantiles / powers)[:, None] - np.log(_ROUND_NUMBERS)).argmin(axis=1)
    return tuple(sorted({float(f"{value:.10g}") for value in _ROUND_NUMBERS[nearest] * powers}))


def _finite(values: ArrayLike) -> NDArray[np.float64]:
    flat = np.ravel(values)
    flat = flat[np.isfinite(flat)]
    return flat[:: 1 + len(flat) // 100_000].astype(np.float64)


def density_scale(volunteers_per_km2: ArrayLike) -> Scale:
    return Scale("volunteers", quantile_breaks(volunteers_per_km2))


def survival_scale(survival: ArrayLike) -> Scale:
    return Scale("survival", even_breaks(survival), 100, "%")


def gain_scale(gain: ArrayLike) -> Scale:
    """For gain, as survivors in `factor` arrests: a power of ten large enough to make the breaks whole."""
    breaks = even_breaks(gain, from_zero=True)
    factor = 10.0 ** max(2, math.ceil(-math.log10(breaks[0]) - 1e-9)) if breaks else 1000.0
    return Scale("gain", breaks, factor)
