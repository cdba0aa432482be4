"""What an item table must satisfy. Each check yields its faults, and the first by row is reported."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from toras.companions.line.items import SHOWS_SPEED, SPEED_STEP_KMH
from toras.companions.line.result import ATP_SYSTEMS, ENDS, HAZARDS, KINDS, LIMIT_SIGNS, SIGNALS, TERRAINS
from toras.core.errors import InputError

# The speed states grow with the highest speed, so a mistyped 1400 must not pass.
_HIGHEST_SPEED_KMH = 600
_LONGEST_LINE_KM = 20_000
_APPLIES_TO = {"speed_kmh": SHOWS_SPEED, "radius_m": {"curve"}, "hazard_prob": set(HAZARDS)}

_Faults = Iterator[tuple[int, str, str]]  # the row, the cause and the remedy


def check_table(table: pd.DataFrame, source: str | Path) -> None:
    if len(table) < 2:
        raise InputError("a line needs at least two items", "Give a start row and an end row", source)
    # Later checks rely on the earlier ones.
    for check in (_words, _ends, _km, _speeds, _curves_and_hazards, _limit_ids, _restrictions, _signals):
        for row, cause, remedy in check(table):
            raise InputError(cause, remedy, source, f"row {row}")


def unused_values(table: pd.DataFrame) -> tuple[str, ...]:
    """Notes on values that stand in rows which have no use for them, and so may be in the wrong row."""
    notes = []
    for column, kinds in _APPLIES_TO.items():
        rows = table.index[table[column].notna() & ~table["kind"].isin(kinds)]
        if len(rows):
            more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
            notes.append(f"{column} is ignored in row {rows[0]}{more}: that kind of item has no use for it.")
    return tuple(notes)


def _words(table: pd.DataFrame) -> _Faults:
    for column, known in (("kind", KINDS), ("atp", ATP_SYSTEMS), ("terrain", TERRAINS)):
        values = table[column] if column == "kind" else table[column].dropna()
        for row in values.index[~values.isin(known)]:
            yield row, f"{column} {values[row]!r} is unknown", f"Choose from {', '.join(known)}"


def _ends(table: pd.DataFrame) -> _Faults:
    kinds = table["kind"]
    if kinds.iloc[0] != "start":
        yield kinds.index[0], f"the first item is a {kinds.iloc[0]}", "Begin with a start row and its speed"
    if kinds.iloc[-1] not in ENDS:
        yield kinds.index[-1], f"the last item is a {kinds.iloc[-1]}", "Finish with an end or a buffer_stop"
    inner = kinds.iloc[1:-1]
    for row in inner.index[inner.isin(("start", *ENDS))]:
        yield row, f"{inner[row]} stands in the middle of the line", "Give each trip a table of its own"


def _km(table: pd.DataFrame) -> _Faults:
    km = table["km"]
    for row in km.index[~np.isfinite(km)]:
        yield row, "km is missing", "Give every item its kilometre point"
    steps = np.sign(km.diff().round(6).fillna(0))
    direction = np.sign(steps.sum()) or np.sign(km.iloc[-1] - km.iloc[0]) or 1
    for row in km.index[steps == -direction]:
        trend = "rise" if direction > 0 else "fall"
        cause = f"km {km[row]:g} follows km {km.shift()[row]:g}, but the km {trend} elsewhere"
        yield row, cause, "Correct one of the two, or sort the rows into travel order"
    for row in km.index[(km - km.iloc[0]).abs() > _LONGEST_LINE_KM]:
        yield row, f"km {km[row]:g} is over {_LONGEST_LINE_KM} km from the start", "Give km, not metres"


def _speeds(table: pd.DataFrame) -> _Faults:
    speeds = table.loc[table["kind"].isin(SHOWS_SPEED), "speed_kmh"]
    remedy = f"Give a multiple of {SPEED_STEP_KMH} from {SPEED_STEP_KMH} to {_HIGHEST_SPEED_KMH}"
    for row in speeds.index[~speeds.isin(range(SPEED_STEP_KMH, _HIGHEST_SPEED_KMH + 1, SPEED_STEP_KMH))]:
        given = "no speed_kmh" if pd.isna(speeds[row]) else f"speed_kmh {speeds[row]:g}"
        yield row, f"this {table['kind'][row]} has {given}", remedy


def _curves_and_hazards(table: pd.DataFrame) -> _Faults:
    for row in table.index[(table["kind"] == "curve") & ~(table["radius_m"] > 0)]:
        yield row, "this curve has no radius_m above 0", "Give its radius in metres, without a sign"
    for row in table.index[(table["hazard_prob"] < 0) | (table["hazard_prob"] > 1)]:
        yield row, "hazard_prob is not a probability", "Give a value from 0 to 1, or leave it empty"


def _limit_ids(table: pd.DataFrame) -> _Faults:
    """A table with no ids at all has one restriction at a time. Among ids, a gap would be a guess."""
    ids = table.loc[table["kind"].isin(LIMIT_SIGNS), "limit_id"]
    if (ids != "").any():
        for row in ids.index[ids == ""]:
            yield row, "this sign has no limit_id", "Give the signs of one restriction the same limit_id"


def _restrictions(table: pd.DataFrame) -> _Faults:
    opened: dict[str, tuple[int, bool]] = {}
    signs = table.loc[table["kind"].isin(LIMIT_SIGNS), ["kind", "limit_id", "temporary"]]
    for row, kind, limit_id, temporary in signs.itertuples():
        name = f"limit {limit_id!r}" if limit_id else "a limit"
        if kind == "limit_end" and limit_id not in opened:
            yield row, f"it ends {name} that is not open here", "Correct its limit_id, or remove the row"
        first_row, first_temporary = opened.setdefault(limit_id, (row, temporary))
        if temporary != first_temporary:
            cause = f"temporary differs from row {first_row}, the first sign of the same limit"
            yield row, cause, "Give all signs of a restriction the same value; an empty cell means false"
        if kind == "limit_end":
            del opened[limit_id]


def _signals(table: pd.DataFrame) -> _Faults:
    signals = table.loc[table["kind"].isin(SIGNALS), "kind"]
    for row in signals.index[(signals == "distant_signal") & (signals.shift(-1) != "main_signal")]:
        cause = "this distant_signal has no main_signal of its own"
        yield row, cause, "Add one before the next distant_signal or the end, or make this row a warning"
