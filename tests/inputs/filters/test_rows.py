import pandas as pd
import pytest

from geofw.errors import InputError
from geofw.inputs.demand.reading import read_demand


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ("year >= 2018", [2, 3]),
        ("year == '2018' OR year = 'unknown'", [2, 4]),
        ("YEAR in (2017, 2019) and not arrests > 2", [1]),
        ("\"the place\" = 'north'", [1, 2]),
        ('`the place` != "North"', [3, 4]),
        ("\"the place\" = 'O''Hare year'", [3]),
        ('"the place" IS NULL OR code = 1', [1]),
        ("code LIKE '0%' AND arrests BETWEEN 2 AND 3", [2, 3]),
        ("code < 3", [1, 2]),
        ("day >= '2019-01-01'", [3, 4]),
    ],
)
def test_where(squares, condition, kept):
    squares["year"] = ["2017", "2018", "2019", "unknown"]
    squares["the place"] = ["North", "North ", "O'Hare year", "South"]
    squares["day"] = pd.to_datetime(["2017-05-01", "2018-12-31", "2019-01-01", "2020-01-01"])
    assert read_demand(squares, rate="arrests", where=condition).counts.tolist() == kept


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("arrests > 9", "keeps no row.*'arrests' holds '1.0'"),
        ("yaer = 1", "no column 'yaer'"),
        ("\"cdoe\" != '01'", "no column 'cdoe'"),
        ("arrests >", "cannot be used"),
        ("1); DROP TABLE rows; --", "cannot be used"),
        ("day > '31/02/2018'", "holds dates, and '31/02/2018' is none"),
    ],
)
def test_a_condition_that_would_mislead_is_refused(squares, condition, cause):
    with pytest.raises(InputError, match=cause):
        read_demand(squares.assign(day="31/12/2018"), rate="arrests", where=condition)
