"""The timetable, weather and crew of some days, merged from all the files that speak of them."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd
import pyarrow.compute as pc

from toras.core.factors import WEATHER_COLUMNS
from toras.store.ledger import EVERY_DAY, current_contents
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot

# What a row of each kind speaks of.
CONDITION_KEYS = {"timetable": ["train", "date"], "weather": ["station", "time"], "crew": ["train", "date"]}
CONDITION_KINDS = tuple(CONDITION_KEYS)

_DATE = "datetime64[us]"
_CLOCK = "timedelta64[us]"
_TIMETABLE_TYPES = {"train": "str", "station": "str", "arrival": _CLOCK, "departure": _CLOCK, "date": _DATE}
_CREW_TYPES = {"train": "str", "date": _DATE}


@dataclass(frozen=True)
class Conditions:
    """Canonical tables, and the ``kind``, ``name`` and ``sha256`` of each file that they came from."""

    timetable: pd.DataFrame
    weather: pd.DataFrame
    crew: pd.DataFrame
    inputs: tuple[dict[str, str], ...]
    revision: int
    simulated: bool


def conditions(
    snapshot: Snapshot, first: dt.date, last: dt.date, timezone: str, revision: int | None = None
) -> Conditions:
    """What was known as of ``revision`` (default: now) about these dates and the day on either side."""
    days = days_around(first, last)
    files = {kind: _files_on(snapshot, kind, days, revision) for kind in CONDITION_KINDS}
    return Conditions(
        timetable=_timetable(snapshot, files["timetable"], days),
        weather=_weather(snapshot, files["weather"], days, timezone),
        crew=_crew(snapshot, files["crew"], days),
        inputs=tuple(
            {"kind": kind, "name": name, "sha256": sha256}
            for kind, table in files.items()
            for name, sha256 in zip(table["name"], table["sha256"], strict=True)
        ),
        revision=snapshot.revision if revision is None else revision,
        simulated=any(table["simulated"].any() for table in files.values()),
    )


def has_files_on(snapshot: Snapshot, kind: str, day: str) -> bool:
    return not _files_on(snapshot, kind, [day], None).empty


def timetable_of(snapshot: Snapshot, days: list[str]) -> pd.DataFrame:
    """The timetable alone, for these consecutive ISO dates."""
    return _timetable(snapshot, _files_on(snapshot, "timetable", days, None), days)


def days_around(first: dt.date, last: dt.date) -> list[str]:
    """Trains run past midnight, so a day's headways and weather reach into both its neighbours."""
    return [str(first + dt.timedelta(offset)) for offset in range(-1, (last - first).days + 2)]


def day_digests(snapshot: Snapshot, kind: str) -> dict[str, list[str]]:
    """For each day, what the files say of it, with the one that overrules the others first."""
    contents = _contents(snapshot, kind, None)
    digests: dict[str, list[str]] = {}
    everyday = digests[EVERY_DAY] = []
    for day, content in zip(contents["day"].tolist(), contents["digest"].tolist(), strict=True):
        for said in digests.values() if day == EVERY_DAY else [digests.setdefault(day, everyday.copy())]:
            said.append(content)
    # Repeated content counts once, so a file that is sent again unchanged makes no day out of date.
    return {day: list(dict.fromkeys(reversed(said))) for day, said in digests.items()}


@lru_cache(maxsize=len(CONDITION_KINDS))  # a backfill asks for every day
def _contents(snapshot: Snapshot, kind: str, revision: int | None) -> pd.DataFrame:
    """What each standing file says of each day, unless a later one covers all of that again."""
    contents = current_contents(
        snapshot, kind, snapshot.standing(kind, revision), ["day", "digest", "covers"]
    )
    # A forecast may be fetched into one file every few minutes, and only the last need be read.
    refetched = contents["covers"].notna() & contents.duplicated(["name", "day", "covers"], keep="last")
    # Format 1 did not note that a file was a feed. It was, if one has come under its name since.
    namesake = contents.groupby("name")["feed"].transform("last").where(contents["covers"].isna())
    feed = contents["feed"].fillna(namesake)
    reissued = feed.notna() & contents.assign(feed=feed).duplicated(["feed", "day"], keep="last")
    return contents[~(refetched | reissued)]


def _files_on(snapshot: Snapshot, kind: str, days: list[str], revision: int | None) -> pd.DataFrame:
    """The files that speak of these days, each with the ``days`` on which it counts."""
    contents = _contents(snapshot, kind, revision)
    contents = contents[contents["day"].isin([*days, EVERY_DAY])]
    files = contents.drop_duplicates("input_id")
    return files.assign(days=files["input_id"].map(contents.groupby("input_id")["day"].agg(list)))


def _timetable(snapshot: Snapshot, files: pd.DataFrame, days: list[str]) -> pd.DataFrame:
    """Each train on each date, with all its calls from the last file that has it."""
    calls = stack(_dated_calls(snapshot, files, days), [*_TIMETABLE_TYPES, "rank"])
    latest = calls["rank"] == calls.groupby(["date", "train"])["rank"].transform("max")
    calls = calls[latest].drop(columns="rank").astype(_TIMETABLE_TYPES)
    return calls.sort_values(["date", "train"], kind="stable", ignore_index=True)


def _dated_calls(snapshot: Snapshot, files: pd.DataFrame, days: list[str]) -> Iterator[pd.DataFrame]:
    for place, (input_id, own_days) in enumerate(zip(files["input_id"], files["days"], strict=True)):
        calls = snapshot.input_table(input_id, _on(days) | pc.field("date").is_null())
        daily = calls["date"].isna()
        if daily.any():
            yield from (calls[daily].assign(date=pd.Timestamp(day), rank=2 * place) for day in days)
        yield calls[calls["date"].isin(pd.to_datetime(own_days).dropna())].assign(rank=2 * place + 1)


def _weather(snapshot: Snapshot, files: pd.DataFrame, days: list[str], timezone: str) -> pd.DataFrame:
    start = pd.Timestamp(days[0]).tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")
    hours = (pc.field("time") >= start) & (pc.field("time") < start + pd.Timedelta(days=len(days)))
    types = {
        "station": "str",
        "time": f"datetime64[us, {timezone}]",
        **dict.fromkeys((*WEATHER_COLUMNS, "latitude", "longitude"), "float64"),
        "received": f"datetime64[us, {timezone}]",
    }
    tables = (
        _with_received(snapshot.input_table(input_id, hours), pd.Timestamp(written_ns, tz=timezone))
        for input_id, written_ns in zip(files["input_id"], files["modified_ns"], strict=True)
    )
    weather = _last_known(stack(tables, list(types)).astype(types), ["station", "time"])
    return weather.assign(rain_probability=weather["rain_probability"].where(weather["rain_mm"].isna()))


def _with_received(weather: pd.DataFrame, written: pd.Timestamp) -> pd.DataFrame:
    """Date each value by its file, so that a report can say how old its weather is."""
    known = weather.dropna(subset=weather.columns.intersection(list(WEATHER_COLUMNS)), how="all")
    return known.assign(received=written.as_unit("s"), time=known["time"].dt.tz_convert(written.tz))


def _crew(snapshot: Snapshot, files: pd.DataFrame, days: list[str]) -> pd.DataFrame:
    tables = (snapshot.input_table(input_id, _on(days)) for input_id in files["input_id"])
    return _last_known(stack(tables, list(_CREW_TYPES)).astype(_CREW_TYPES), ["train", "date"])


def _last_known(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A later value replaces an earlier one, but a missing value never replaces a known one."""
    return table.groupby(keys, as_index=False).last()


def _on(days: list[str]) -> pc.Expression:
    return (pc.field("date") >= pd.Timestamp(days[0])) & (pc.field("date") <= pd.Timestamp(days[-1]))
