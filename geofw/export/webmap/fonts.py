"""Fonts for the text of pictures."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from unicodedata import bidirectional

from PIL import ImageFont, features

# Fonts of Windows, macOS and Linux, for the scripts that DejaVu lacks.
_OTHER_FONTS = (
    "msyh.ttc",
    "malgun.ttf",
    "Nirmala.ttf",
    "LeelawUI.ttf",
    "Arial Unicode.ttf",
    "NotoSansCJK-Regular.ttc",
)


@cache
def _font(name: str, size: int) -> ImageFont.FreeTypeFont | None:
    try:
        return ImageFont.truetype(name, size)
    except OSError:
        return None


def usual_font(size: float, *, bold: bool = False) -> ImageFont.FreeTypeFont:
    """matplotlib's own, which is found without importing it."""
    spec, name = find_spec("matplotlib"), f"DejaVuSans{'-Bold' * bold}.ttf"
    shipped = Path(spec.origin).parent / "mpl-data/fonts/ttf" / name if spec and spec.origin else name
    font = _font(str(shipped), round(size)) or _font(name, round(size)) or ImageFont.load_default(size)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return font


def one_line(text: str) -> str:
    """Without line breaks and control characters, which Pillow cannot lay out."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def font_for(text: str, size: float, *, bold: bool = False) -> ImageFont.FreeTypeFont | None:
    """A font that has all of the text's letters. None if the text cannot be written as it should be."""
    text = one_line(text)
    if text.isascii():
        return usual_font(size, bold=bold)
    if any(bidirectional(letter) in ("R", "AL") for letter in text) and not features.check("raqm"):
        return None
    for name in (None, *_OTHER_FONTS):
        font = usual_font(size, bold=bold) if name is None else _font(name, round(size))
        if font and all(
            bytes(font.getmask(letter)) != bytes(font.getmask("\U0010fffd")) for letter in set(text) - {" "}
        ):
            return font
    return None
