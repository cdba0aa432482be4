"""Rank the Canadian inventory of 25,155 crossings, and test the rankings on provinces that are held out."""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from harness import SHARED, TORAS, command_cost, result

INVENTORY = SHARED / "real/crossings/tc_grade_crossings_inventory.xlsx.gz"
LIMIT_S = 10
TARGET_SHARE = 0.40


def time_ranking(work, *options):
    with tempfile.TemporaryDirectory() as folder:
        cost = command_cost([*TORAS, "crossing", INVENTORY, *options, "--out", Path(folder) / "ranked.csv"])
    result(work, f"{cost.seconds:.1f} s, {cost.peak_mb:.0f} MB", f"under {LIMIT_S} s", cost.seconds < LIMIT_S)


def report_validation():
    printed = subprocess.run([*TORAS, "crossing", "validate", INVENTORY], capture_output=True, check=True)
    for row in pd.read_csv(io.BytesIO(printed.stdout)).itertuples():
        target = (
            (f"{TARGET_SHARE:.0%}", row.top_tenth_share >= TARGET_SHARE)
            if row.ranking == "calibrated"
            else ()
        )
        measured = f"{row.top_tenth_share:.1%} ({row.lower:.1%} to {row.upper:.1%})"
        result(f"Accidents in the top tenth: {row.ranking}", measured, *target)


if __name__ == "__main__":
    if not INVENTORY.exists():
        sys.exit(f"This needs Transport Canada's grade crossing inventory at {INVENTORY}.")
    time_ranking("Rank 25,155 crossings")
    time_ranking("Calibrate and rank 25,155 crossings", "--calibrate")
    report_validation()
