import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from toras.core.errors import InputError
from toras.io.files import replacing, safe_name
from toras.io.writing import write_table, write_workbook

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


def test_geojson_has_points_lines_and_rows_with_no_place(tmp_path):
    table = TABLE.assign(
        latitude=[25.5, 25.0, np.nan], longitude=121.5, geometry=[None, "LINESTRING (121 25, 122 26)", None]
    )
    write_table(table, tmp_path / "t.geojson")
    features = json.loads((tmp_path / "t.geojson").read_bytes())["features"]
    assert [feature["geometry"] for feature in features] == [
        {"type": "Point", "coordinates": [121.5, 25.5]},
        {"type": "LineString", "coordinates": [[121, 25], [122, 26]]},
        None,
    ]
    assert list(features[0]["properties"].values()) == [*FIRST_ROW, 25.5, 121.5]
    with pytest.raises(InputError, match="no latitude and longitude"):
        write_table(TABLE, tmp_path / "t.geojson")


def test_no_text_is_cut_unseen_to_fit_a_cell(tmp_path):
    table = pd.DataFrame({"narrative": ["short", "x" * 40_000]})
    with pytest.raises(InputError, match="row 3: a cell holds 32,767 characters, and narrative has 40,000"):
        write_table(table, tmp_path / "t.xlsx")
    write_workbook({"pack": table}, tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["A3"].value.endswith("too long for a cell]")
