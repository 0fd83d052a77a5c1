"""The command's messages in the panel's words: controls for its flags, and layers for their copies."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .layout import LEFT_OUT, box_of
from .settings import SETTINGS, Setting

# A flag that follows a quote is a name in the user's data.
_FLAG = re.compile(r"""(?<![\w'"“-])(--[a-z]+(?:-[a-z]+)*)(?: ([\w:]*\w(?:\.\d+)?))?""")
_PLACEHOLDER = re.compile(r"[A-Z]+(_[A-Z]+)*")


@dataclass(frozen=True)
class Wording:
    """
    Attributes:
        in_use: The names of the settings that were given, since two may share an option.
        layers: Each layer's name, by the path that the command was given for it.
    """

    question: str
    in_use: Collection[str] = ()
    layers: Mapping[str, str] = field(default_factory=dict)

    def __call__(self, message: str) -> str:
        boxes: dict[str, str] = {}

        def control(found: re.Match[str]) -> str:
            flag, word = found[1], found[2] or ""
            rest = "" if not word or _PLACEHOLDER.fullmatch(word) else f" {word}"
            setting = self._setting(flag, word)
            if setting is None:
                return LEFT_OUT[flag] + rest if LEFT_OUT.get(flag) else found[0]
            if setting.group and setting.name not in self.in_use:
                boxes[setting.label] = box_of(setting.group)
            if word in setting.choices:
                rest = f" set to “{setting.choices[word]}”"
            elif setting.prefix and word.startswith(setting.prefix):
                rest = _PLACEHOLDER.sub("", f" {word[len(setting.prefix) :]}").rstrip()
            return f"“{setting.label}”{rest}"

        text = self._name_layers(_FLAG.sub(control, message))
        places = "; ".join(f"“{label}” is under {box}" for label, box in boxes.items())
        return f"{text} ({places}.)" if places else text

    def _setting(self, flag: str, word: str) -> Setting | None:
        def fit(setting: Setting) -> tuple[bool, ...]:
            takes_word = word in setting.choices or bool(setting.prefix and word.startswith(setting.prefix))
            return takes_word, setting.name in self.in_use, self.question in setting.questions

        return max((each for each in SETTINGS.values() if each.option == flag), key=fit, default=None)

    def _name_layers(self, text: str) -> str:
        names = {spelling: name for path, name in self.layers.items() for spelling in (path, Path(path).name)}
        if not names:
            return text
        pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)({pattern})(?:::features)?", lambda found: f"“{names[found[1]]}”", text)
