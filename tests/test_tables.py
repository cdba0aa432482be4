import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from toras.files import replacing, safe_name
from toras.tables import write_table

TABLE = pd.DataFrame(
    {
        "train": ["0900", '=HYPERLINK("x"),\n樹林', None],
        "share": [0.1 + 0.2, -1e-17, np.nan],
        "flag": pd.array([True, False, None], dtype="boolean"),
        "time": pd.to_datetime(["2024-10-27T00:30Z", "2024-10-27T01:30Z", None]).tz_convert("Europe/Zurich"),
        "date": pd.to_datetime(["2024-10-27", None, None]),
        "arrival": pd.to_timedelta(["24:03:05", "00:00:00", None]),
    }
)
FIRST_ROW = ["0900", 0.1 + 0.2, 1, "2024-10-27T02:30:00+02:00", "2024-10-27", "24:03:05"]


def test_csv_keeps_full_precision_offsets_and_unknowns_and_disarms_formulas(tmp_path):
    write_table(TABLE, tmp_path / "t.csv")
    text = (tmp_path / "t.csv").read_text(encoding="utf-8")
    back = pd.read_csv(io.StringIO(text), dtype={"train": "str"})
    assert back.iloc[0].tolist() == FIRST_ROW
    assert back.iloc[1].tolist()[:4] == ["'" + TABLE["train"][1], -1e-17, 0, "2024-10-27T02:30:00+01:00"]
    assert text.endswith("\n,,,,,\n")


def test_json_has_null_for_what_is_unknown(tmp_path):
    write_table(TABLE, tmp_path / "t.json")
    first, second, third = json.loads((tmp_path / "t.json").read_bytes())
    assert list(first.values()) == FIRST_ROW
    assert second["train"] == TABLE["train"][1]
    assert set(third.values()) == {None}


def test_text_in_a_workbook_is_never_a_formula(tmp_path):
    write_table(TABLE, tmp_path / "t.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A3"]
    assert (cell.data_type, cell.value) == ("s", TABLE["train"][1])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def fail_halfway():
        with replacing(tmp_path / "kept") as temporary:
            temporary.write_text("half")
            raise OSError("disk full")

    (tmp_path / "kept").write_text("old")
    with pytest.raises(OSError, match="disk full"):
        fail_halfway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_stay_in_their_folder_and_apart(tmp_path):
    texts = ["../../x", "a/b", "a_b", "a\\b", "..", "", "CON", "index", "x" * 300, "x" * 301, "自強408"]
    names = [safe_name(text) for text in texts]
    assert len(set(names)) == len(texts)
    assert all((tmp_path / name).resolve().parent == tmp_path.resolve() for name in names)
    assert (names[2], names[-1]) == ("a_b", "自強408")
    assert not {"CON", "index"} & set(names)
