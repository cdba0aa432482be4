"""The levels that briefings show on real railways, on ordinary days and in a storm.

With no arguments it imports three railways from ../shared and uses the published model. To measure a
workspace of your own, with its active model: ``assess_levels.py WORKSPACE FIRST_DATE DAYS [STEP]``.
"""

import datetime as dt
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import SHARED, TORAS, result

from toras.app.ingest.intake import CONDITION_KINDS, take_in
from toras.app.reports.batch import exposure_batch
from toras.app.reports.levels.edges import edges_in_force
from toras.app.reports.levels.known import weather_factors
from toras.app.reports.levels.sections import ShownLevels
from toras.app.reports.sources import current_sources
from toras.store.workspace import Workspace

REAL = SHARED / "real"
RAILWAYS = {
    "Caltrain": (dt.date(2017, 7, 26), 1, {"timetable": "timetables/caltrain-2017-07-24.zip"}),
    "Taiwan": (
        dt.date(2024, 9, 16),
        1,
        {
            "timetable": "timetables/tra_20240916.json.gz",
            "stations": "routes/tra_stations.json",
            "links": "routes/tra_links.csv",
        },
    ),
    "KTMB": (dt.date(2024, 9, 3), 28, {"timetable": "ktmb/gtfs.zip", "track": "ktmb/track.geojson.gz"}),
}


def level_counts(workspace, date):
    """The day's section passages by level, from "not enough data" up: as it was, and in a storm."""
    sources = current_sources(workspace, workspace.settings(), date)
    exposure = exposure_batch(sources).exposure
    edges = edges_in_force(sources, lambda: exposure)
    storm = exposure.assign(**dict.fromkeys(weather_factors(), 1.0))
    levels = (ShownLevels(rows, sources.model, sources.settings, edges).level for rows in (exposure, storm))
    return [np.bincount(level, minlength=6) for level in levels]


def measure(name, workspace, first, days, step=1):
    take_in(workspace, workspace.settings(), CONDITION_KINDS)
    counts = np.array([level_counts(workspace, first + dt.timedelta(day)) for day in range(0, days, step)])
    usual, storm = counts.sum(axis=0) / counts[:, 0].sum()
    most_at_5 = (counts[:, 0, 5] / counts[:, 0].sum(axis=1)).max()
    spread = f"levels 1 to 5: {', '.join(f'{share:.1%}' for share in usual[1:])}; no level: {usual[0]:.1%}"
    work = f"{name}, {counts[:, 0].sum():,} section passages"
    result(work, f"{spread}; worst day {most_at_5:.1%} at 5", "at most 10% at 5", most_at_5 <= 0.1)
    means = [np.average(range(1, 6), weights=shares[1:]) for shares in (usual, storm)]
    result(f"{name}, mean level in a storm", f"{means[1]:.2f}", f"above {means[0]:.2f}", means[1] > means[0])


def main():
    if len(sys.argv) > 1:
        folder, first, *days = sys.argv[1:]
        measure(
            Path(folder).name, Workspace.open(Path(folder)), dt.date.fromisoformat(first), *map(int, days)
        )
        return
    for name, (first, days, files) in RAILWAYS.items() if REAL.is_dir() else ():
        with tempfile.TemporaryDirectory() as folder:
            options = [part for option, file in files.items() for part in (f"--{option}", REAL / file)]
            subprocess.run(
                [*TORAS, "railway", "import", *options, "--workspace", folder],
                check=True,
                capture_output=True,
            )
            workspace = Workspace.open(Path(folder))
            if name == "KTMB":
                workspace.inbox("weather").joinpath("weather.csv").write_bytes(
                    (REAL / "ktmb/weather.csv").read_bytes()
                )
            measure(name, workspace, first, days)


if __name__ == "__main__":
    main()
