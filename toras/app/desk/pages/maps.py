"""The desk's two maps. Each mark leads to its detail."""

from typing import Any
from urllib.parse import urlencode

import pandas as pd

from toras.analytics.comparisons import ABOVE
from toras.analytics.result import SERIOUS, Desk
from toras.app.desk.pages.charts import section_anchor
from toras.app.desk.pages.events import kind_label
from toras.core.vocabulary import Language
from toras.pages.map import Map
from toras.pages.numbers import day, number
from toras.pages.wording import Texts, texts
from toras.railway.maps import railway_map

_MOST_EVENTS = 300
_PLACE = ["route", "block", "km", "start_km", "end_km", "latitude", "longitude"]


def level_map(desk: Desk, language: Language) -> Map | None:
    """The highest level that a train meets in each section on the coming day."""
    if desk.outlook is None:
        return None
    t, names = texts("desk", language), desk.findings.local_names
    cells = desk.outlook.heat_map.groupby(["route", "section"], as_index=False, sort=False)
    sections = cells.agg(level=("shown_level", "max"))
    places = list(zip(sections["route"], sections["section"], strict=True))
    sections["tip"] = [names.get(section, section) for _, section in places]
    sections["link"] = [f"#{section_anchor(*place)}" for place in places]
    return railway_map(desk.routes, t("map.levels", date=desk.outlook.date), language, sections, whole=True)


def findings_map(desk: Desk, language: Language) -> Map | None:
    t = texts("desk", language)
    marks = [_serious_events(desk, t), _hot_spots(desk, t), _accidents(desk, t)]
    points = pd.concat([rows for rows in marks if len(rows)] or marks[:1], ignore_index=True)
    return railway_map(desk.routes, t("map.findings"), language, points=points, whole=True)


def _hot_spots(desk: Desk, t: Texts) -> pd.DataFrame:
    found = desk.findings
    hot = found.blocks[found.blocks["finding"] == ABOVE].sort_values("limit_assumed", ascending=False)
    period = {"first": found.first, "last": found.last, "review": "counted", "kind": ",".join(found.acts)}
    looks = [
        {
            "colour": "orange" if row["limit_assumed"] else "red",
            "label": t("blocks.assumed_hot" if row["limit_assumed"] else "blocks.hot"),
            "tip": t("block_named", block=row["block"])
            + t("colon")
            + t("against", observed=number(row["observed"]), expected=number(row["expected"], 1)),
            "link": "events.html#" + urlencode({"route": row["route"], "block": row["block"], **period}),
            "radius_px": 7,
        }
        for row in hot.to_dict("records")
    ]
    return _marks(hot, looks)


def _serious_events(desk: Desk, t: Texts) -> pd.DataFrame:
    """The gravest, if there are too many to tell apart."""
    events = desk.events[desk.events["severity"].isin(SERIOUS) & (desk.events["review"] != "dismissed")]
    events = events.head(_MOST_EVENTS)
    looks = [
        {
            "colour": "purple",
            "label": t("map.events"),
            "tip": f"{day(row['date'])} {kind_label(desk.findings.kinds, t.language, row['kind'])}",
            "link": f"events.html#event_id={row['event_id']}",
            "radius_px": 4,
        }
        for row in events.to_dict("records")
    ]
    return _marks(events, looks)


def _accidents(desk: Desk, t: Texts) -> pd.DataFrame:
    accidents = desk.accidents.drop_duplicates("incident_id")
    looks = [
        {
            "colour": "ink",
            "label": t("map.accidents"),
            "tip": f"{day(date)} {name}",
            "link": f"#accident-{at}",
        }
        for at, (name, date) in enumerate(zip(accidents["incident_id"], accidents["date"], strict=True))
    ]
    return _marks(accidents, looks)


def _marks(table: pd.DataFrame, looks: list[dict[str, Any]]) -> pd.DataFrame:
    return table[table.columns.intersection(_PLACE)].join(pd.DataFrame(looks, table.index))
