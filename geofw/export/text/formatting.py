"""Numbers as a reader wants them."""

import math
from collections.abc import Iterable


def figures(value: float, digits: int = 3) -> str:
    """So many significant figures, but every whole digit, and never an exponent.

    >>> figures(0.0123456), figures(12345.6), figures(2.5)
    ('0.0123', '12,346', '2.5')
    """
    text = _fixed(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage. Less than all is never rounded to 100%.

    >>> percent(0.14831), percent(0.04), percent(0), percent(0.99999)
    ('14.8%', '4.00%', '0%', 'over 99.9%')
    """
    if abs(share) < 1e-12:
        return "0%"
    if 0 < share < 1e-6:
        return "under 0.0001%"
    if share >= 1 - 1e-12:
        return figures(100 * share, digits) + "%"
    text = _fixed(100 * share, digits)
    return text + "%" if float(text) < 100 else "over 99.9%"


def whole_percent(share: float) -> str:
    """A share in whole percent, unless that would say none or all."""
    return f"{share:.0%}" if 0.01 <= share < 0.995 else percent(share, 1 if share < 0.01 else 3)


def percent_at_most(share: float, digits: int = 2) -> str:
    """An upper limit, rounded up so that it stays true.

    >>> percent_at_most(0.00811), percent_at_most(0.01)
    ('0.82%', '1%')
    """
    if share <= 0:
        return "0%"
    step = 10.0 ** max(math.floor(math.log10(100 * share)) + 1 - digits, -6)
    return figures(math.ceil(100 * share / step - 1e-9) * step, digits) + "%"


def percent_at_least(share: float) -> str:
    """A lower limit, rounded down so that it stays true.

    >>> percent_at_least(0.99256), percent_at_least(0.8), percent_at_least(0.8765)
    ('99.2%', '80%', '87%')
    """
    step = 0.1 if share >= 0.95 else 1
    return figures(math.floor(100 * share / step + 1e-9) * step, 4) + "%"


def aligned(values: Iterable[float], suffix: str = "", digits: int | None = 3) -> list[str]:
    """Numbers for one column, with the decimals that give the largest `digits` figures, or that all need.

    >>> aligned([21.24, 16, 0.07]), aligned([4, 12]), aligned([12, 12.25], "%", None)
    (['21.2', '16.0', '0.1'], ['4', '12'], ['12.00%', '12.25%'])
    """
    values = list(values)
    known = [value for value in values if math.isfinite(value)]
    decimals = max((len(figures(value, 7).partition(".")[2]) for value in known), default=0)
    if digits is not None:
        decimals = min(decimals, len(_fixed(max(map(abs, known), default=0), digits).partition(".")[2]), 6)
    return [f"{value:,.{decimals}f}{suffix}" if math.isfinite(value) else "–" for value in values]


def counted(number: float, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "new volunteer"), counted(1500, "unit")
    ('1 new volunteer', '1,500 units')
    """
    text = figures(number, 4 if number >= 100 else 3)
    return f"{text} {noun}" if text == "1" else f"{text} {noun}s"


def _fixed(value: float, digits: int) -> str:
    if value == 0:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"{value:,.{max(0, digits - 1 - exponent)}f}"
