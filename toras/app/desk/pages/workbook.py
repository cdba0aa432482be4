"""The monthly pack as a workbook. In English its columns are those of the commands."""

import pandas as pd

from toras.analytics.result import Pack
from toras.app.desk.pages.events import kind_label
from toras.core.vocabulary import Language
from toras.pages.wording import Texts, texts

# The group of texts that has the words for each column's values.
_WORDS = {
    **{name: name for name in ("severity", "review", "action", "group")},
    **dict.fromkeys(("finding", "change"), "finding"),
    "model": "model_name",
}


def pack_sheets(pack: Pack, language: Language) -> dict[str, pd.DataFrame]:
    t, found = texts("desk", language, "desk_workbook"), pack.findings
    tables = {
        "data": pack.days,
        "events": pack.event_counts,
        "serious events": pack.serious_events,
        "trend": found.trend,
        "hot spots": found.blocks,
        "drivers": found.crews["driver"],
        "vehicles": found.crews["vehicle"],
        "before and after": found.effects.drop(columns="measure"),
        "forecast": found.forecast,
    }
    if language != "en":
        tables = {name: _translated(table, pack, t) for name, table in tables.items()}
    return {t(f"sheet.{_key(name)}"): table for name, table in {"about": _about(pack, t), **tables}.items()}


def _about(pack: Pack, t: Texts) -> pd.DataFrame:
    """What the page says at its top and foot."""
    found = pack.findings
    lines = [
        t("view.pack", month=pack.month),
        *([t("simulated_note")] if found.simulated else []),
        t("period", first=found.first, last=found.last, model=_word(t, "model_name", found.model)),
        t("pack.issued", date=pack.issued),
        t("pack.privacy"),
        t("advisory"),
    ]
    return pd.DataFrame({"TORAS": lines})


def _translated(table: pd.DataFrame, pack: Pack, t: Texts) -> pd.DataFrame:
    kinds, names = pack.findings.kinds, pack.findings.local_names
    words = {
        column: {value: _word(t, group, value) for value in table[column].dropna().unique()}
        for column, group in _WORDS.items()
        if column in table
    }
    words["kind"] = {name: kind_label(kinds, t.language, name) for name in kinds}
    words["section"] = dict(names)
    heads = words["kind"] | {
        f"{name}_rate": t("rate_of", kind=label) for name, label in words["kind"].items()
    }
    values = {
        column: table[column].map(own).astype("str").fillna(table[column].astype("str"))
        for column, own in words.items()
        if column in table
    }
    return table.assign(**values).rename(columns=lambda name: heads.get(name) or _word(t, "column", name))


def _word(t: Texts, group: str, value: str) -> str:
    return t(key) if (key := f"{group}.{_key(value)}") in t else value


def _key(value: str) -> str:
    return value.replace(" ", "_")
