"""What a new timetable, weather, crew or incident file says against those that came before it."""

from collections.abc import Iterator

import pandas as pd

from toras.core.errors import InputError, counted
from toras.store.conditions import CONDITION_KEYS
from toras.store.ledger import Entry
from toras.store.snapshot import Snapshot

_KEYS = CONDITION_KEYS | {"incidents": ["incident_id"]}
_NOUNS = {"timetable": "train run", "weather": "reading", "crew": "duty", "incidents": "accident"}
_PLAN = ["station", "arrival", "departure"]
_FILES_COMPARED = 3


def overruled(snapshot: Snapshot, kind: str, entry: Entry, earlier: pd.DataFrame) -> str | None:
    """A sentence for each of the last ``earlier`` files that speak of the same things and differ."""
    if earlier.empty:
        return None
    new, sentences = _comparable(kind, snapshot.input_table(entry.record["input_id"])), []
    is_kin = earlier["name"].eq(entry.record["name"]) | earlier["feed"].eq(entry.record.get("feed", ""))
    for file in pd.concat([earlier[~is_kin], earlier[is_kin]]).tail(_FILES_COMPARED).to_dict("records"):
        try:
            old = _comparable(kind, snapshot.input_table(file["input_id"]))
        except InputError:
            continue  # it is damaged, which the step that needs it will say
        name = "its earlier delivery" if file["name"] == entry.record["name"] else file["name"]
        if len(keys := _differing(old, new)):
            sentences.append(f"It stands against {name} in {_examples(kind, keys)}.")
        if kind == "timetable":
            sentences += _left_out(old, new, name, file["feed"], entry, is_namesake=name != file["name"])
    return " ".join(sentences) or None


def _comparable(kind: str, table: pd.DataFrame) -> pd.DataFrame:
    """One row a key. A forecast that changes, and a delay that becomes known, contradict nothing."""
    keys = _KEYS[kind]
    if kind == "timetable":
        calls = table.reindex(columns=[*keys, *_PLAN])
        hashes = pd.util.hash_pandas_object(calls[_PLAN], index=False)
        return hashes.groupby([calls[key] for key in keys], dropna=False).sum().to_frame("plan")
    table = table.drop(columns=["rain_probability", "simulated"], errors="ignore")
    return table.drop_duplicates(keys, keep="last").set_index(keys)


def _differing(old: pd.DataFrame, new: pd.DataFrame) -> pd.Index:
    old, new = (table.astype(object) for table in old.align(new, join="inner"))
    known = old.notna() & new.notna()
    return old.index[old.where(known, 0).ne(new.where(known, 0)).any(axis=1)]


def _left_out(
    old: pd.DataFrame, new: pd.DataFrame, name: str, feed: object, entry: Entry, *, is_namesake: bool
) -> Iterator[str]:
    dates = pd.to_datetime([row["day"] for row in entry.contents])
    keys = old.index[~old.index.isin(new.index) & old.index.get_level_values("date").isin(dates)]
    if len(keys) and entry.record.get("feed") and feed == entry.record["feed"]:
        yield f"It takes away {_examples('timetable', keys)}, which {name} had."
    elif len(keys) and is_namesake:
        yield f"It lacks {_examples('timetable', keys)}, for which {name} stands until you withdraw it."


def _examples(kind: str, keys: pd.Index) -> str:
    parts = keys[0] if isinstance(keys[0], tuple) else (keys[0],)
    first = " ".join(str(part).removesuffix(" 00:00:00") for part in parts if pd.notna(part))
    return f"{counted(len(keys), _NOUNS[kind]).replace('dutys', 'duties')} (first: {first})"
