"""The forecast on a real month: learned from the first three weeks, and tested on the last.

    python benchmarks/forecast_ktmb.py WORKSPACE_OR_OBSERVATIONS [--test-from YYYY-MM-DD]

The data is the train positions of KTM Berhad from 3 to 30 September 2024 (data.gov.my), on the track of
OpenStreetMap contributors, as `toras nightly` stores them or `toras export observations` gives them. Only the
trains of the Seremban and Port Klang lines are kept. Overspeed is judged against an assumed limit, so it says
nothing of whether a rule was broken.

The model is learned with the default settings, and forecasts for an average vehicle, as a report does. Every
rival is told what share of the acts each passage's spot checks see. Gradient boosting has the shares.
The intervals come from a bootstrap over the test days.
"""

import argparse
from pathlib import Path

import pandas as pd
from harness import SHARED

import toras
from toras.model.learning.allowances import CREWS
from toras.model.learning.backtest import backtest
from toras.model.learning.counts import count_patterns
from toras.model.learning.learner import learn_network
from toras.settings import Settings
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

FEED = SHARED / "real" / "ktmb" / "gtfs.zip"
LINES = ("KC05_KB18", "KA15_KD19")  # Seremban and Port Klang
ACTS = ("overspeed", "unscheduled_stop")
RIVALS = ("overall rate", "block history", "gradient boosting")
SETTINGS = Settings(timezone="Asia/Kuala_Lumpur", learning={"acts": ACTS})


def observations_in(path):
    if path.is_dir():
        return Snapshot.of(Workspace.open(path)).read("observations")
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    return pd.read_csv(path, dtype=dict.fromkeys(("route", "block", "train", *CREWS), "str"))


def on_the_lines(observations, feed):
    calls = toras.read("timetable", feed, settings=SETTINGS)
    return observations[observations["train"].isin(calls.loc[calls["train_type"].isin(LINES), "train"])]


def per_thousand(gain):
    return f"{1000 * gain.gain:+.2f} ({1000 * gain.lower:+.2f} to {1000 * gain.upper:+.2f})"


def print_scores(tested):
    print(
        "| act | forecast | log loss | the model's lead | verdict | observed ÷ expected | in riskiest tenth |"
    )
    print("|---|---|--:|--:|---|--:|--:|")
    for score in (score for score in tested.scores if score.forecaster in ("learned", *RIVALS)):
        lead, verdict = "", f"{score.events:,} events in {score.passages:,} passages"
        if gain := score.lead:
            lead = per_thousand(gain)
            verdict = "won" if gain.lower > 0 else "**lost**" if gain.upper < 0 else "no clear difference"
        figures = f"{score.observed_over_expected:.2f} | {score.top_tenth or 0:.0%}"
        loss = f"{1000 * score.log_loss:.2f}"
        print(f"| {score.tag} | {score.forecaster} | {loss} | {lead} | {verdict} | {figures} |")
    print("\n| step of the method | log loss of both acts | gain |\n|---|--:|--:|")
    for step in tested.steps:
        print(
            f"| {step.name} | {1000 * step.log_loss:.2f} | {per_thousand(step.gain) if step.gain else ''} |"
        )


def main(source, feed, test_from):
    rows = on_the_lines(observations_in(source), feed)
    counts = count_patterns(
        rows.assign(date=pd.to_datetime(rows["date"])), SETTINGS, ("date", "route", "block", *CREWS)
    )
    train, test = counts[counts["date"] < test_from], counts[counts["date"] >= test_from]
    model, record = learn_network(train, SETTINGS)
    tested, data = backtest(model, train, test, SETTINGS), record.data
    print(f"Learned from {data.days[0]} to {data.days[-1]}: {data.passages:,} passages", end=", ")
    print(f"of which {data.spot_checked:,} are spot checks, with the events {data.events}.")
    print(f"Arcs: {', '.join(f'{arc.factor} -> {arc.act}' for arc in record.arcs) or 'none'}.")
    print(f"Tested from {tested.days[0]} to {tested.days[-1]}. Losses per 1,000 passages, 90% intervals.\n")
    print_scores(tested)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("source", type=Path, help="a workspace, or its observations as .parquet or .csv")
    parser.add_argument(
        "--feed", type=Path, default=FEED, help="the GTFS feed, which gives each train's line"
    )
    parser.add_argument("--test-from", type=pd.Timestamp, default=pd.Timestamp("2024-09-24"))
    main(**vars(parser.parse_args()))
