"""How much of a day's scheduled running the traces show, and what else is missing for that day."""

from dataclasses import dataclass

import pandas as pd

from toras.core.codes import as_known
from toras.store.conditions import has_files_on
from toras.store.day_rules import DayRules
from toras.store.manifest import Partition
from toras.store.snapshot import Snapshot


@dataclass(frozen=True)
class DayCoverage:
    """Blocks are those of scheduled trains. A checked one had only a spot check, and was not watched."""

    scheduled_trains: int
    untraced: list[str]
    scheduled_blocks: int | None
    watched_blocks: int
    checked_blocks: int
    no_driver: list[str]
    has_crew: bool
    has_weather: bool

    @property
    def share(self) -> float | None:
        seen = self.watched_blocks + self.checked_blocks
        return seen / self.scheduled_blocks if self.scheduled_blocks else None


def day_coverage(snapshot: Snapshot, day: str) -> DayCoverage:
    parts = {name: table[day] for name, table in snapshot.manifest.tables.items() if day in table}
    trains = _scheduled(snapshot, parts)
    passages = _passages(snapshot, parts.get("observations"))
    planned = trains.set_index("train")["blocks"]
    own = passages.assign(train=as_known(passages["train"], planned.index))
    counts = own.groupby("train")[["watched", "seen"]].sum().reindex(planned.index, fill_value=0)
    # A train that ran further than planned must not make up for one that was cut short.
    watched, seen = (int(counts[name].clip(upper=planned).sum()) for name in ("watched", "seen"))
    has_driver = passages["driver"].notna().groupby(passages["run_id"]).any()
    return DayCoverage(
        scheduled_trains=len(trains),
        untraced=trains.loc[~trains["traced"], "train"].tolist(),
        scheduled_blocks=int(planned.sum()) if len(planned) and planned.notna().all() else None,
        watched_blocks=watched,
        checked_blocks=seen - watched,
        no_driver=has_driver.index[~has_driver].tolist(),
        has_crew=has_files_on(snapshot, "crew", day),
        has_weather=has_files_on(snapshot, "weather", day),
    )


def _scheduled(snapshot: Snapshot, parts: dict[str, Partition]) -> pd.DataFrame:
    """A day with no trace, or one stored in format 1, has its planned blocks only if it was assessed."""
    types = {"train": "str", "traced": "bool", "blocks": "float64"}
    trains = snapshot.open(parts["trains"]) if "trains" in parts else None
    if "scores" in parts and (trains is None or "blocks" not in trains):
        blocks = snapshot.open(parts["scores"], ["train"])["train"].value_counts().sort_index()
        trains = pd.DataFrame({"train": blocks.index, "traced": False}) if trains is None else trains
        trains = trains.assign(blocks=blocks.reindex(trains["train"]).to_numpy())
    return (pd.DataFrame() if trains is None else trains).reindex(columns=list(types)).astype(types)


def _passages(snapshot: Snapshot, part: Partition | None) -> pd.DataFrame:
    types = {"run_id": "str", "train": "str", "driver": "str", "coverage": "float64", "checks": "float64"}
    rows = snapshot.open(part, list(types)) if part else pd.DataFrame()
    rows = rows.reindex(columns=list(types)).astype(types)
    least = (
        DayRules.load(snapshot.workspace, str(part.basis)).settings["tagging"]["min_coverage"] if part else 1
    )
    watched = rows["coverage"] >= least
    return rows.assign(watched=watched, seen=watched | (rows["checks"] > 0))
