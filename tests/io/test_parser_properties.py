"""Whatever a cell holds, its parser gives a value or an `InputError`. What is written well reads back."""

import contextlib
import datetime as dt
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toras.core.errors import InputError
from toras.core.schemas import Column, Schema
from toras.exposure.readers.metar import parse_metar
from toras.io.source import Source
from toras.io.table import Cells, table_from_cells
from toras.settings import Settings

SETTINGS = Settings(timezone="Europe/Berlin")
DIGITS = st.one_of(st.integers(0, 99).map("{:02}".format), st.integers(0, 10**20).map(str))


def scraps(marks):
    """Texts that come near to a notation, and any others."""
    near = st.lists(st.one_of(DIGITS, st.sampled_from([*marks.split(), " ", ".", ",", "-"])), max_size=9)
    return st.lists(st.one_of(near.map("".join), st.text(max_size=12)), min_size=1, max_size=12)


def parsed(column, header, texts):
    return table_from_cells(Cells.of(Path("cells"), {header: texts}), Schema("test", (column,)), SETTINGS)


DATES = scraps("/ : T Z + 2025 9999 2567 年 月 民國 Sep pm UTC EST 2025-10-26 2025-03-30 02:30 e ²")
CASES = [
    *((Column("when", kind), "when", DATES) for kind in ("date", "time", "to_time", "clock")),
    (Column("when", "time"), "when (LST)", DATES),
    *((Column("km", "km"), f"km ({unit})", scraps("+ K m ch yd e")) for unit in ("km", "ft", "miles.chains")),
    (Column("latitude", "number"), "latitude", scraps("° ' \" ′ N S E 度 e")),
    (Column("grade_permille", "number"), "grade", scraps("1 in : / F R % e")),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("column", "header", "cells"), CASES, ids=[f"{c.kind} {header}" for c, header, _ in CASES]
)
@given(data=st.data())
def test_any_cell_gives_a_value_or_a_message(column, header, cells, data):
    with contextlib.suppress(InputError):
        result = parsed(column, header, data.draw(cells))
        assert all(map(str, result.errors()))
        good = result.table[column.name][~result.faulty()]
        assert good.dtype.kind != "f" or not np.isinf(good).any()


@given(
    days=st.lists(st.dates(dt.date(1980, 1, 1), dt.date(2040, 1, 1)), max_size=8),
    form=st.sampled_from(["%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%Y年%m月%d日"]),
)
def test_a_date_reads_back(days, form):
    days = [dt.date(2025, 1, 31), *days]
    table = parsed(Column("date", "date"), "date", [day.strftime(form) for day in days]).finish().table
    assert list(table["date"].dt.date) == days


@given(whole=st.integers(0, 999), part=st.integers(0, 79))
def test_chainage_reads_back_in_each_unit(whole, part):
    texts = [f"{whole}+{part:02}"]
    metres = {
        "km": whole * 1000 + part,
        "ft": (whole * 100 + part) * 0.3048,
        "miles": (whole * 1760 + part) * 0.9144,
        "miles and chains": (whole * 80 + part) * 22 * 0.9144,
    }
    for unit, expected in metres.items():
        km = parsed(Column("km", "km"), f"km ({unit})", texts).finish().table["km"].item()
        assert km * 1000 == pytest.approx(expected, abs=1e-5)


@given(seconds=st.integers(-180 * 3600, 180 * 3600))
def test_degrees_and_minutes_read_back(seconds):
    degrees, minutes, rest, side = (
        abs(seconds) // 3600,
        abs(seconds) // 60 % 60,
        abs(seconds) % 60,
        "EW"[seconds < 0],
    )
    texts = [
        f"{degrees}°{minutes:02}'{rest:02}\"{side}",
        f"{side} {degrees}° {minutes}′ {rest}″",
        f"{degrees} {minutes + rest / 60:.6f} {side}",
        f"{'-' * (seconds < 0)}{degrees}:{minutes}:{rest}",
        f"{abs(seconds) / 3600:.8f}{side}",
    ]
    values = parsed(Column("longitude", "number"), "lon", texts).finish().table["longitude"]
    np.testing.assert_allclose(values, seconds / 3600, atol=1e-7)


GROUPS = "AUTO NIL 18010G20KT 99999KT VRBP99MPS /////KT 9999 //// 1/0SM M1/4SM CAVOK +TSRA // BKN/// M01/ 99/99 Q1013 RMK AO2 P9999 T1 PK WND 28045/99 WSHFT 9999 BECMG R99/9999V"  # noqa: E501


@pytest.mark.filterwarnings("error")
@given(
    stamps=st.lists(
        st.one_of(st.just("051430"), st.integers(0, 999_999).map("{:06}".format)), min_size=1, max_size=4
    ),
    groups=st.lists(st.one_of(st.sampled_from(GROUPS.split()), st.text(max_size=6)), max_size=12),
)
def test_any_metar_gives_weather_or_a_message(stamps, groups):
    text = "".join(
        f"2025-12-05 WSSS {stamp}Z {' '.join(groups[place:])}\n" for place, stamp in enumerate(stamps)
    )
    with contextlib.suppress(InputError):
        source = Source(Path("reports"), SETTINGS.reading, text.encode())
        table = parse_metar(source, SETTINGS, None).finish(set_aside=True).table
        assert table["time"].notna().all()
        assert not table.duplicated(["station", "time"]).any()
