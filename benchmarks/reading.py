"""Reading, in process: traces against pandas, and Taiwan Railway's real day with its six weather files."""

import gzip
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SHARED, best_seconds, command_cost, result

from toras.app.ingest.kinds import read
from toras.io.writing import write_table
from toras.settings import Settings

SETTINGS = Settings()
ROWS, ROWS_A_RUN = 2_000_000, 10_000


def simulated_traces():
    run, second = np.divmod(np.arange(ROWS), ROWS_A_RUN)
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "run_id": pd.Categorical(run.astype(str)),
            "train": pd.Categorical(run.astype(str)),
            "time": pd.Timestamp("2024-09-16 05:00+08:00") + pd.to_timedelta(run * 300 + second, unit="s"),
            "position_km": (second * 0.02).round(3),
            "speed_kmh": random.uniform(60, 84, ROWS).round(1),
            "permitted_kmh": 90,
            "controller": pd.Categorical.from_codes(second // 100 % 3, ["traction", "coast", "brake"]),
        }
    )


def traces(folder):
    clean, saved = folder / "clean.csv", folder / "saved.csv"
    write_table(simulated_traces(), clean)
    saved.write_bytes(b"Recorder export\n\n" + clean.read_bytes().translate(bytes.maketrans(b",.", b";,")))
    baseline = best_seconds(lambda: pd.read_csv(clean), 3)
    for form, path in (("clean CSV", clean), ("with a title and decimal commas", saved)):
        seconds = best_seconds(lambda path=path: read("traces", path, SETTINGS), 3)
        result(
            f"read {ROWS:,} trace rows, {form}",
            f"{seconds:.2f} s, {seconds / baseline:.2f} × pandas.read_csv",
        )


REFUSE = """
import sys
from toras.cli.app import main
try:
    main(["read", "traces", sys.argv[1]])
except SystemExit as stop:
    assert stop.code == 1
"""


def oversized_gzip(folder):
    path = folder / "oversized.csv.gz"
    path.write_bytes(gzip.compress(b"r1,2024-09-16 05:00,1.5,80\n" * 1_000_000) * 100)
    cost = command_cost([sys.executable, "-c", REFUSE, path], repeats=1)
    result("refuse a gzip that unpacks to 2.7 GB", f"{cost.peak_mb:.0f} MB", "500 MB", cost.peak_mb < 500)


def real_files(folder):
    day = folder / "timetables" / "tra_20240916.json.gz"
    result("read Taiwan Railway's day", f"{best_seconds(lambda: read('timetable', day, SETTINGS)):.2f} s")
    weather = sorted(folder.glob("weather/codis_*"))
    seconds = best_seconds(lambda: [read("weather", path, SETTINGS) for path in weather])
    result("read six CODiS files", f"{seconds:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        traces(Path(scratch))
        oversized_gzip(Path(scratch))
    if (SHARED / "real").is_dir():
        real_files(SHARED / "real")
