"""What an option is, and the check of its value."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from geofw.errors import InputError

_UNIT_WORDS = {"km/h": "km/h", "min": "minutes", "m": "metres", "s": "seconds", "°": "degrees"}


@dataclass(frozen=True)
class Option:
    """One option of the commands, with its twin in Python and its control in QGIS.

    Attributes:
        usage: The flag and what follows it: `--speed KMH`.
        kind: `number`, `whole`, `share`, `numbers`, `choice`, `flag`, `file`, `column` or `text`.
        keyword: Its name in Python, where that is not `name`.
        above, least, below, most: The limits of a number.
        or_text: Whether a word or a column may stand in place of the number.
        hint: What to add when a number is refused, where its unit does not say enough.
        label: Its name on a form, where the flag does not say enough.
        holds: What a file holds: `rows` (points or a table), `polygons`, `shapes` (either) or `lines`.
        home: What takes it in Python: `demand`, `response`, `ambulance`, `question` (`solve` and its like),
            `asked` (what only one question takes), `saving`, `printing` or `command`.
    """

    usage: str
    kind: str
    help: str
    default: Any = None
    keyword: str = ""
    unit: str = ""
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None
    or_text: bool = False
    choices: tuple[str, ...] = ()
    required: bool = False
    hint: str = ""
    label: str = ""
    holds: str = "rows"
    section: str = ""
    home: str = ""
    commands: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return self.usage.partition(" ")[0]

    @property
    def name(self) -> str:
        """Its key in a summary's settings."""
        return self.flag[2:].replace("-", "_")

    @property
    def turns_off(self) -> bool:
        """Whether it is a flag such as `--no-cross-validation`, whose keyword in Python says the opposite."""
        return self.flag.startswith("--no-")

    def check(self, value: Any) -> Any:
        """The value in Python's own types, so that 6 and numpy's 6.0 give one summary and fingerprint."""
        if self.kind == "flag":
            return bool(value)
        if value is None and self.default is None and not self.required:
            return None
        if self.kind == "choice" and value not in self.choices:
            raise InputError(f"{self.flag} must be one of {', '.join(self.choices)}, not {value!r}.")
        if self.kind not in ("number", "whole", "share") or (self.or_text and isinstance(value, str)):
            return value
        number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
        if not self._allows(number):
            raise InputError(self._refusal(repr(value) if math.isnan(number) else f"{number:,.12g}"))
        return int(value) if self.kind == "whole" else number

    def _allows(self, number: float) -> bool:
        return (
            math.isfinite(number)
            and (self.kind != "whole" or number.is_integer())
            and (self.above is None or number > self.above)
            and (self.least is None or number >= self.least)
            and (self.below is None or number < self.below)
            and (self.most is None or number <= self.most)
        )

    def _refusal(self, given: str) -> str:
        limits = {"above": self.above, "at least": self.least, "below": self.below, "at most": self.most}
        wanted = " and ".join(f"{word} {limit:,.12g}" for word, limit in limits.items() if limit is not None)
        hint = f"It is in {_UNIT_WORDS[self.unit]}." if self.unit in _UNIT_WORDS else ""
        hint = self.hint or ("Give a share: 0.17 for 17%." if self.kind == "share" else hint)
        kind = "a whole number" if self.kind == "whole" else "a number"
        return f"{self.flag} must be {kind}, {wanted}, not {given}. {hint}".strip()
