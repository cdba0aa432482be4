import gzip

import pytest

from tests.io.samples import CLEAN, feed, read, workbook, zipped
from toras.core.errors import InputError


def far_corner(sheet):
    sheet["BXX1000000"] = "x"


@pytest.mark.parametrize(
    ("content", "limits", "message"),
    [
        (CLEAN["timetable"], {"file_mb": 0.0001}, "larger than 0.0001 MB.*limits.file_mb"),
        (gzip.compress(b"0" * 2_000_000), {"unpacked_mb": 1}, "unpacks to more than 1 MB"),
        (zipped({"a.csv": "0" * 2_000_000}), {"unpacked_mb": 1}, "unpacks to more than 1 MB"),
        (CLEAN["timetable"], {"rows": 3}, "more than 3 rows"),
        (CLEAN["timetable"].replace(",", ";"), {"rows": 3}, "more than 3 rows"),
        (CLEAN["timetable"], {"columns": 6}, "more than 6 columns"),
        ("train,station\n1" + "," * 5000, {}, "more than 2,000 columns"),
        ("," * 200_000, {}, "empty|columns"),
        ("x" * 200_000, {}, "no column train"),
        ("[" * 100_000, {}, "nested more than 64"),
        (workbook([["train"]], far_corner), {}, "row 1,000,000 and column 2,000.*stray cell"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), {}, "packed more than 3 times"),
        (feed(), {"rows": 20}, "35 calls.*--date"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_file_past_a_limit_is_refused(save, content, limits, message):
    with pytest.raises(InputError, match=message):
        read("timetable", save(content), settings={"reading": {"limits": limits}})


def test_brackets_inside_text_are_not_nesting(save):
    path = save('[{"train": "' + "[" * 100 + '", "date": "2024-09-16"}]')
    assert read("crew", path).table["train"].item() == "[" * 100
