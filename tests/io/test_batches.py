"""A file read in parts equals the file read whole, and a packed one needs little memory."""

import bz2
import gzip
import io
import lzma
import tracemalloc

import pandas as pd
import pytest

from tests.io.samples import CLEAN, assert_same, read, zipped
from toras.app.ingest.kinds import read_dropped, read_dropped_traces
from toras.core.errors import InputError
from toras.settings import Settings

BERLIN = Settings(timezone="Europe/Berlin")


def log(start="2025-03-31 23:00", stamp="%Y-%m-%dT%H:%M:%S%z"):
    times = pd.date_range(start, periods=240, freq="min", tz="Europe/Berlin")
    table = pd.DataFrame({"run_id": "r1", "time": times.strftime(stamp), "position_km": range(240)})
    table = table.assign(speed_kmh=[60.5, 60] * 120, driver=['A\n"B"', *"CDE"] * 60)
    table.loc[[100, 200], "time"] = "never"
    return table


def parquet(table):
    table.to_parquet(stream := io.BytesIO())
    return stream.getvalue()


FORMS = {
    "clean": lambda: log().to_csv(index=False),
    "gzip": lambda: gzip.compress(log().to_csv(index=False).encode()),
    "saved": lambda: "Log\n\n" + log(stamp="%d/%m/%Y %H:%M").to_csv(index=False, sep=";", decimal=","),
    "json lines": lambda: log().to_json(orient="records", lines=True),
    "parquet": lambda: parquet(log()),
    "clock change": lambda: log("2025-10-26 00:00", "%Y-%m-%d %H:%M").to_csv(index=False),
    "whole: times of day": lambda: log(stamp="%H:%M:%S").to_csv(index=False),
    "whole: settled late": lambda: log("2025-04-12 22:00", "%d/%m/%Y %H:%M").to_csv(index=False),
    "whole: json": lambda: log().to_json(orient="records", indent=1),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_parts_equal_the_whole(save, form):
    path = save(FORMS[form](), "2025-03-31.log")
    whole, parts = read_dropped("traces", path, BERLIN), list(read_dropped_traces(path, BERLIN, 3000))
    assert (len(parts) == 1) == form.startswith("whole")
    pd.testing.assert_frame_equal(
        pd.concat([part.table.astype(str) for part in parts]), whole.table.astype(str)
    )
    assert_same(pd.concat([part.rejects for part in parts]), whole.rejects)
    assert len(whole.rejects) == 2


def test_a_file_with_no_good_row_in_any_part_is_refused(save):
    with pytest.raises(InputError, match="'never' is not a date"):
        list(read_dropped_traces(save(log().assign(time="never").to_csv(index=False)), BERLIN, 3000))


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_large_packed_file_goes_through_the_disk_and_leaves_nothing(save, monkeypatch, tmp_path, packer):
    monkeypatch.setattr("toras.io.unpacking._IN_MEMORY_BYTES", 10)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    table = read("crew", save(packer.compress(CLEAN["crew"].encode()), "packed")).table
    assert_same(table, read("crew", save(CLEAN["crew"])).table)
    assert not list(tmp_path.glob("toras-*"))


def test_an_oversized_gzip_is_refused_in_little_memory(save):
    path = save(gzip.compress(b"0" * 10_000_000) * 16)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than 150 MB"):
        read("traces", path, settings={"reading": {"limits": {"unpacked_mb": 150}}})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 75_000_000


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = f"<office:document-content {spaces}><office:body><office:spreadsheet>"
    content += f'<table:table table:name="S">{rows}'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content
            + "</table:table></office:spreadsheet></office:body></office:document-content>",
        }
    )


def test_an_ods_with_a_far_cell_is_refused_and_one_with_empty_repeats_is_read(save):
    def row(*texts, gap=""):
        cells = (
            f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
            for text in texts
        )
        return f"<table:table-row>{gap}{''.join(cells)}</table:table-row>"

    gap = '<table:table-cell table:number-columns-repeated="1000"/>'
    table = (
        row("train", "date")
        + row("1", "2025-07-04")
        + f'<table:table-row table:number-rows-repeated="99000">{gap}</table:table-row>'
    )
    assert read("crew", save(ods(table))).table["train"].item() == "1"
    with pytest.raises(InputError, match="row 99,003 and column 1,001"):
        read("crew", save(ods(table + row("x", gap=gap))))
