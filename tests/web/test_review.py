import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from tests.app.desk.office import tags, too_fast
from tests.store.railway import DAY, NEXT_DAY, deliver, store_night, trace
from tests.web.depot import hidden, words
from toras.app.team.following import follow_decisions
from toras.app.team.review.indexing import graded
from toras.settings import Settings
from toras.store.snapshot import Snapshot

SLIP = {"review": "dismissed", "reason": "wheel slip"}


def listed(depot, query="", name="analyst"):
    names = {event_id: name for name, event_id in depot.events.items()}
    return [names[event["event_id"]] for event in depot.api(name).get(f"/events?{query}").json()["items"]]


def test_the_api_lists_what_export_gives_page_by_page(depot, cli):
    api, address, events = depot.api("analyst"), "/events?limit=1", []
    while address:
        page = api.get(address).json()
        address, events = page["next"], events + page["items"]
    exported = {row["event_id"]: row for row in json.loads(cli("export", "events", "--format", "json").out)}
    assert [event["severity"] for event in events] == ["critical", "high", "high", "medium"]
    assert {
        event["event_id"]: {name: event[name] for name in exported[event["event_id"]]} for event in events
    } == exported


def test_filters_are_exact(depot):
    depot.api("analyst").post(f"/events/{depot.events['medium']}/review", json=SLIP)
    expected = {
        "block=B4": ["medium"],
        "block=B": [],
        "driver=D1&review=open": ["high"],
        "driver=d1": [],
        "train=1&review=counted": ["high"],
        "review=dismissed": ["medium"],
        "kind=atp_brake": ["brake"],
        "severity=serious&route=east": ["critical", "brake", "high"],
        f"date={DAY}&train=2": ["critical", "brake"],
        f"first={NEXT_DAY}": [],
        "last=2024-09-15": [],
        "block=&driver=&review=&limit=": ["critical", "brake", "high", "medium"],
    }
    assert {query: listed(depot, query) for query in expected} == expected


def test_the_queue_shows_a_decision_at_once_and_the_counts_follow(depot, cli):
    assert tags(depot.workspace)[:4] == [0, 1, 0, 1]
    depot.api("analyst").post(f"/events/{depot.events['high']}/review", json=SLIP)
    assert listed(depot, "review=dismissed") == ["high"]
    assert follow_decisions(depot.workspace) == [DAY]
    assert tags(depot.workspace)[:4] == [0, 0, 0, 1]
    cli("events", "restore", depot.events["high"], "--reason", "real after all", "--by", "Lin")
    assert listed(depot, "review=dismissed") == []
    assert cli("events", "trail").table["by"].tolist() == ["analyst", "Lin"]


@pytest.mark.parametrize("event", ["critical", "brake"])
def test_only_a_manager_dismisses_a_critical_event_under_either_of_its_ids(depot, event):
    address = f"/events/{depot.events[event]}/review"
    answer = depot.api("analyst").post(address, json=SLIP)
    assert (answer.status_code, answer.json()["review"]) == (202, "open")
    follow_decisions(depot.workspace)
    assert set(Snapshot.of(depot.workspace).read("events")["review"]) == {"open"}
    assert listed(depot, "review=proposed") == ["critical", "brake"]
    assert depot.api("second analyst").post(address, json=SLIP).status_code == 202
    assert depot.api("manager").post(address, json=SLIP).json()["review"] == "dismissed"
    assert listed(depot, "review=dismissed") == ["critical", "brake"]
    follow_decisions(depot.workspace)
    assert not any(tags(depot.workspace, "atp_brake"))


def test_the_second_of_two_who_decide_one_event_is_told(depot, cli):
    address = f"/events/{depot.events['high']}"
    first, second = depot.browser("analyst"), depot.browser("second analyst")
    seen = hidden(second.get(address), "seen")
    assert "while you had it open" not in words(first.submit(f"{address}/review", seen=seen, **SLIP))
    told = second.submit(f"{address}/review", seen=seen, review="confirmed", reason="real")
    assert "analyst decided on this event while you had it open: Dismissed (wheel slip)" in words(told)
    assert cli("events", "trail").table["stands"].tolist() == [0, 1]
    seen = hidden(first.get(address), "seen")
    assert "while you had it open" not in words(first.submit(f"{address}/review", seen=seen, **SLIP))


def test_of_many_at_once_each_is_told_of_the_one_before(depot):
    api, address = depot.api("analyst"), f"/events/{depot.events['high']}/review"
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda _: api.post(address, json=SLIP).json(), range(12)))
    chain = {own["decision"]["number"]: (own["replaced"] or {"number": 0})["number"] for own in answers}
    assert chain == {number: number - 1 for number in range(1, 13)}


def test_a_decision_in_bulk_is_all_or_nothing(depot):
    ids, browser = [depot.events[name] for name in ("critical", "high", "medium")], depot.browser("analyst")
    assert (
        depot.api("analyst").post("/events/review", json=SLIP | {"event_ids": [*ids, "e0"]}).status_code
        == 404
    )
    refused = browser.submit("/events", form="bulk", event_ids=ids, review="dismissed", reason=" ")
    assert (refused.status_code, refused.text.count('" checked>')) == (422, 3)
    assert listed(depot, "review=dismissed") == []
    told = words(browser.submit("/events", form="bulk", event_ids=ids, **SLIP))
    assert "2 events are decided. One critical event waits for a manager." in told


def test_the_queue_follows_a_corrected_trace_and_a_lost_index(depot):
    depot.api("analyst").post(f"/events/{depot.events['high']}/review", json=SLIP)
    assert listed(depot, "review=dismissed") == ["high"]
    # An earlier overspeed in the same block takes the id of the dismissed one.
    deliver(
        depot.workspace, "traces", "day.csv", too_fast(trace("1", f"{DAY} 10:00"), (1.5, 1.6), (2.0, 2.4))
    )
    store_night(depot.workspace)
    api, index = depot.api("analyst"), depot.workspace.cache / "events.sqlite"
    for harm in (lambda: None, index.unlink, lambda: index.write_bytes(b"junk" * 999) and api.get("/events")):
        harm()
        found = {event["km"]: event["review"] for event in api.get("/events?train=1").json()["items"]}
        assert found == {1.5: "open", 2.0: "dismissed"}
    assert api.get(f"/events/{depot.events['high']}").json()["decisions"] == []


def test_an_event_on_an_assumed_limit_has_no_severity():
    events = pd.DataFrame({"event_id": ["a", "b"], "basis": ["assumed", "route"], "peak_excess_kmh": 30.0})
    assert graded(events.assign(kind="overspeed", review="open"), Settings())["grade"].tolist() == [4, 1]
