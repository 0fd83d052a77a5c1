"""From bytes to text."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

import charset_normalizer

from geofw.errors import InputError
from geofw.inputs.wording import counted, quoted

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [
    *(f"cp{page}" for page in (1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 850, 866, 874, 932, 949, 950)),
    "gb18030",
    "mac_roman",
]
_LATIN_PAGES = ("cp1252", "cp1250", "cp1257", "mac_roman", "cp850")
_ACCENTS_BY_LANGUAGE = (
    "áàâãçéêíóôõú äöüßé àâçèéêëîïôöùûüœ áàçéèíïñóòúü àèéìòù åäöæøé áðéíóúýþæö äöõüšž "
    "ąćęłńóśźż áäčďéěíĺľňóôřšťúůýž áéíóöőúüű čćđšž ăâîşţ ąčęėįšųūž āčēģīķļņšūž"
)
_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f]+")
_SIGNS = set("\xa0’‘“”–—…°ºª²·")
_STRAY = re.compile("[\udc80-\udcff]")
_ACCENT = re.compile("[^\x00-\x7f\udc80-\udcff]")
_CYRILLIC_WORD = re.compile("[А-ЯЁ]?[а-яё]+|№")
_ENOUGH_WORDS = 30  # for letter statistics to tell one alphabet from another
_SAMPLE_BYTES = 200_000
_GUESSES: ContextVar[list[str]] = ContextVar("encoding_guesses")
_Arguments = ParamSpec("_Arguments")
_Read = TypeVar("_Read")


def mentions_encoding(reader: Callable[_Arguments, _Read]) -> Callable[_Arguments, _Read]:
    """Let a reader's errors say that an encoding was guessed, where they show text that may be spoilt."""

    @wraps(reader)
    def read(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Read:
        before = _GUESSES.set([])
        try:
            return reader(*arguments, **options)
        except InputError as error:
            if re.search("[^ -~…°]", str(error)):
                untold = [guess for guess in dict.fromkeys(encoding_guesses()) if guess not in str(error)]
                error.args = (" ".join([str(error), *untold]),)
            raise
        finally:
            _GUESSES.reset(before)

    return read


def encoding_guesses() -> list[str]:
    """The notes on the encodings that the reader at work has guessed."""
    return _GUESSES.get([])


def decode(data: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """The text of a file. `encoding` is used only where the file is not Unicode."""
    marked = _marked_encoding(data)
    if marked in (None, "utf-8-sig") and (mended := _mostly_utf8(data, name, encoding, notes)) is not None:
        return mended
    encoding = marked or legacy_encoding(data, name, encoding, notes)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError:
        raise InputError(
            f"{name} begins as {encoding} but does not go on so. It may be cut short: save it again as UTF-8."
        ) from None


def _mostly_utf8(data: bytes, name: str, stated: str | None, notes: list[str]) -> str | None:
    """UTF-8 text, also where a few letters were pasted in from a code page."""
    text = data.decode("utf-8", "surrogateescape").lstrip("\ufeff")
    if _decodes(data, "utf-8"):
        return text
    strays = len(_STRAY.findall(text))
    if stated is not None or 3 * strays > len(_ACCENT.findall(text)):
        return None
    notes.append(f"{name} is UTF-8 but for {counted(strays, 'letter')}, read as cp1252. Check its names.")
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def legacy_encoding(data: bytes, name: str, stated: str | None, notes: list[str]) -> str:
    """The encoding of unmarked text: UTF-8 if it is valid, else as stated, else a guess with a note."""
    if _decodes(data, "utf-8"):
        return "utf-8"
    if stated is not None:
        if not _decodes(data, stated):
            raise InputError(f"{name} is not in {stated}. Give another --encoding, or save it as UTF-8.")
        return stated
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[: sample.rfind(b"\n", 0, _SAMPLE_BYTES) + 1 or _SAMPLE_BYTES]
    guess = _guess(sample)
    if not _decodes(data, guess):
        guess = "latin-1"
    words = [word for word in _WORD.findall(sample.decode(guess, "replace")) if not word.isascii()]
    notes.append(
        f"{name} is not UTF-8 and was read as {guess}, which gives {quoted(words[0] if words else '')}. "
        "If that is misspelt, name the encoding with --encoding."
    )
    encoding_guesses().append(notes[-1])
    return guess


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero half of every digit and separator.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess(sample: bytes) -> str:
    # A few accents are too little for statistics, so the Latin pages are first tried for plain sense.
    texts = {page: sample.decode(page) for page in _LATIN_PAGES if _decodes(sample, page)}
    if sensible := [page for page, text in texts.items() if _reads_as_latin(text)]:
        return max(sensible, key=lambda page: _is_one_language(texts[page]))
    words = sorted({word for word in _WORD.findall(sample.decode("cp1251", "replace")) if not word.isascii()})
    if len(words) < _ENOUGH_WORDS and all(map(_CYRILLIC_WORD.fullmatch, words)):
        return "cp1251"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_one_language(text: str) -> bool:
    accents = {letter.lower() for letter in set(text) - _SIGNS if letter.isalpha() and not letter.isascii()}
    return any(accents <= set(alphabet) for alphabet in _ACCENTS_BY_LANGUAGE.split())


def _reads_as_latin(text: str) -> bool:
    """Whether the accents are letters, in the case of their word and among unaccented ones."""
    words = {word for word in _WORD.findall(text) if len(word) > 1 and not word.isascii()}
    letters = "".join(words)
    if sum(not letter.isascii() for letter in letters) > 0.55 * len(letters):
        return False
    for word in words:
        for before, letter in zip(" " + word, word, strict=False):
            if letter.isascii() or letter in _SIGNS:
                continue
            if unicodedata.category(letter) not in ("Lu", "Ll") or letter == "ƒ":
                return False
            if letter.isupper() and before.islower():
                return False
    return True
