"""The day or month that one piece of text names."""

import datetime
import re
from functools import cache

from geofw.inputs.tables.names import without_accents

DAY_S = 86_400
ORDERS = ("day first", "month first", "year first")

_MONTHS = (
    "january janvier januar janner enero janeiro gennaio januari styczen stycznia январь января",
    "february fevrier februar febrero fevereiro febbraio februari luty lutego февраль февраля",
    "march mars marz maerz mrz marzo marco maart mrt marts marzec marca март марта",
    "april avril abril aprile kwiecien kwietnia апрель апреля",
    "may mai mayo maio maggio mei maj maja май мая",
    "june juin juni junio junho giugno czerwiec czerwca июнь июня",
    "july juillet juli julio julho luglio lipiec lipca июль июля",
    "august aout agosto augustus augusti sierpien sierpnia август августа",
    "september septembre septiembre setembro settembre wrzesien wrzesnia сентябрь сентября",
    "october octobre oktober octubre outubro ottobre pazdziernik pazdziernika октябрь октября",
    "november novembre noviembre novembro listopad listopada ноябрь ноября",
    "december decembre dezember diciembre dezembro dicembre desember grudzien grudnia декабрь декабря",
)
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|o)\b|\b(?:of|the|at|de|del|a|as|um|om|klo?|г|r)\b")
_SEPARATORS = re.compile(r"[-/.,:\s年月日년월일]+")
_MONTH_IN_DIGITS = re.compile(r"(\d{4}) ?[-/m年년] ?(\d\d?)[月월]?|(\d\d?)[-/](\d{4})")
_LONGEST = 60
_EPOCH = datetime.date(1970, 1, 1)

Period = tuple[float, float]


def period_named(text: str, order: str) -> Period | None:
    """Its start and end in seconds from 1970. `order` settles what 01/02/03 leaves open."""
    fields = _fields(text, order) if len(text) < _LONGEST else None
    if fields is None or len(fields[0]) not in (2, 4) or len(fields[1]) > 2 or len(fields[2]) > 2:
        return None
    year, month, day = int(fields[0]), int(fields[1]), int(fields[2] or 1)
    if len(fields[0]) == 2:  # records are of the past
        year += 2000 if 2000 + year <= datetime.date.today().year + 1 else 1900
    try:
        start = (datetime.date(year, month, day) - _EPOCH).days
        end = start + 1 if fields[2] else (datetime.date(year + month // 12, month % 12 + 1, 1) - _EPOCH).days
    except ValueError:
        return None
    return start * DAY_S, end * DAY_S


def _fields(text: str, order: str) -> tuple[str, str, str] | None:
    """The digits of the year, the month and the day, which a whole month lacks."""
    if whole_month := _MONTH_IN_DIGITS.fullmatch(text):
        return whole_month[1] or whole_month[4], whole_month[2] or whole_month[3], ""
    if compact := re.fullmatch(r"((?:19|20)\d\d)([01]\d)(\d\d)|(\d\d?)(\d\d)((?:19|20)\d\d)", text):
        text = "-".join(filter(None, compact.groups()))
    words = re.findall(r"[0-9]+|[^0-9 ]+", _FILLERS.sub(" ", without_accents(_SEPARATORS.sub(" ", text))))
    if len(words) > 3 and words[0].isalpha():  # the day of the week
        words = words[1:]
    numbers = [word for word in words if word.isdecimal()]
    months = [_month_named(word) for word in words if not word.isdecimal()]
    if len(months) == 1 and months[0] and len(numbers) == 2:
        day, year = sorted(numbers, key=lambda number: len(number) == 4)
        return year, months[0], day
    if len(months) == 1 and months[0] and [len(number) for number in numbers] == [4]:
        return numbers[0], months[0], ""
    if months or len(numbers) != 3:
        return None
    first, second, third = numbers
    if len(first) == 4 or order == "year first":
        return first, second, third
    return (third, second, first) if order == "day first" else (third, first, second)


@cache
def _month_named(word: str) -> str | None:
    """The number of the one month whose name, in some language, begins so."""
    found = [
        str(number)
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in without_accents(names).split())
    ]
    return found[0] if len(found) == 1 and len(word) >= 3 else None
