"""Actions, briefings, near misses, corrections, uploads and approvals, with what can go wrong in each."""

import datetime as dt

import pytest

from tests.store.railway import DAY, NEXT_DAY, store_night
from tests.web.depot import hidden, words
from toras.app.incidents.consequence_versions import consequences_in_force
from toras.app.incidents.record import stored_incidents
from toras.app.team.following import follow_decisions
from toras.app.team.measures import finished_actions
from toras.app.team.upkeep import do_chores
from toras.store.decisions.database import database_path
from toras.store.decisions.erasing import forget_drivers_before, replace_driver
from toras.store.writer import batch_lock

ACTION = {"title": "Move the speed board", "owner": "analyst", "due": DAY}
HOSTILE = '=1+1 <script>alert(1)</script> "><b> {{ 7*7 }} </body>'
CREW = f"train,date,driver\n3,{NEXT_DAY},D1\n4,soon,D2\n"


def test_an_action_is_overdue_until_done_and_then_enters_before_and_after(depot):
    api, browser = depot.api("analyst"), depot.browser("analyst")
    action = api.post("/actions", json=ACTION | {"events": [depot.events["medium"]]}).json()
    assert "Overdue" in words(browser.get("/actions"))
    assert finished_actions(depot.workspace, depot.office.routes()) == []
    done = ACTION | {"events": action["events"], "state": "done", "done": DAY, "version": 1}
    assert api.put("/actions/1", json=done).status_code == 200
    assert "Overdue" not in words(browser.get("/actions"))
    (measure,) = finished_actions(depot.workspace, depot.office.routes())
    assert (measure.places, str(measure.done)) == ((("east", "B4"),), DAY)
    depot.api("analyst").post(
        f"/events/{depot.events['critical']}/review", json={"review": "dismissed", "reason": "x"}
    )
    follow_decisions(depot.workspace)
    do_chores(depot.office)
    assert ACTION["title"] in words(browser.get("/reports/desk/measures.html"))
    assert "Awaits a manager" in words(browser.get("/reports/desk/records.html"))


def test_a_change_to_an_action_never_overwrites_one_that_its_author_has_not_seen(depot):
    depot.api("analyst").post("/actions", json=ACTION)
    depot.api("manager").put("/actions/1", json=ACTION | {"owner": "manager", "version": 1})
    browser = depot.browser("analyst")
    refused = browser.submit("/actions/1", **ACTION, state="started", detail="my long text", version=1)
    assert (refused.status_code, "manager has changed this action" in words(refused)) == (409, True)
    assert ("my long text" in refused.text, hidden(refused, "version")) == (True, "2")


@pytest.mark.parametrize(
    ("address", "typed", "field", "told"),
    [
        ("/actions", ACTION | {"due": "31.02.2025"}, "due", "Due: This is not a date"),
        ("/actions", ACTION | {"blocks": "B9"}, "blocks", "Blocks: There is no block or section 'B9'"),
        ("/actions", ACTION | {"events": "e0"}, "events", "Events: There is no event e0"),
        ("/actions", ACTION | {"title": "x" * 201}, "title", "Action: This is too long"),
        ("/near-misses", {"narrative": "A cow", "date": DAY, "km": "nan"}, "km", "km: This is not a number"),
        (
            "/near-misses",
            {"narrative": "A cow", "date": "2199-01-01"},
            "date",
            "Date: This day is still to come",
        ),
        ("/notices", {"text": "Cows", "station": "Ahs"}, "station", "Station: "),
        ("/accounts", {"name": "New one", "role": "driver"}, "driver", "Driver: A driver needs their id"),
        ("/incidents/A/1", {"add": "fatigue", "reason": "Missed"}, "quote", "support it: This is empty"),
    ],
)
def test_a_wrong_form_keeps_what_was_typed_and_names_the_field(depot, address, typed, field, told):
    answer = depot.browser("manager").submit(address, **typed)
    assert (answer.status_code, told in words(answer)) == (422, True), words(answer)
    assert answer.text.count("aria-invalid=") == 1
    assert f'aria-invalid="true" aria-describedby="the-{field}-note"' in answer.text
    for name, value in typed.items():
        assert name == "add" or f'value="{value}"' in answer.text or f">{value}</textarea>" in answer.text


def test_users_text_stays_text_in_pages_and_exports(depot, cli):
    browser, event = depot.browser("manager"), f"/events/{depot.events['high']}"
    browser.submit(f"{event}/review", review="dismissed", reason=HOSTILE)
    browser.submit(f"{event}/comments", text=HOSTILE)
    browser.submit("/actions", **ACTION | {"title": HOSTILE})
    browser.submit("/near-misses", narrative=HOSTILE, date=DAY)
    browser.submit("/notices", text=HOSTILE, station="Ash", first=DAY, last="2200-01-01")
    do_chores(depot.office)
    for path in (
        event,
        "/",
        "/actions",
        "/actions/1",
        "/near-misses",
        "/notices",
        "/log",
        f"/briefings/{NEXT_DAY}/1",
    ):
        page = browser.get(path)
        assert (HOSTILE in words(page), "<script>alert" in page.text) == (True, False), path
    assert cli("events", "trail").table["reason"].tolist() == [f"'{HOSTILE}"]


def test_a_new_issue_needs_a_new_acknowledgement_and_shows_what_changed(depot):
    driver, dispatcher, address = depot.api("driver"), depot.api("dispatcher"), f"/briefings/{NEXT_DAY}/1"

    def states():
        return [row["state"] for row in dispatcher.get(f"/briefings/{NEXT_DAY}").json()["items"]]

    assert states() == ["unread", "unread", "no_driver"]
    assert driver.get(address).content == (depot.workspace.reports / NEXT_DAY / "1.json").read_bytes()
    first = driver.post(f"{address}/acknowledge", json={"issue": 1}).json()
    assert driver.post(f"{address}/acknowledge", json={"issue": 1}).json() == first
    assert states()[0] == "read"
    dispatcher.post("/notices", json={"text": "Cattle near the line", "station": "Ash", "first": DAY})
    do_chores(depot.office)
    assert states()[0] == "outdated"
    changes = words(depot.browser("driver").get(address)).partition("Changed since issue 1:")[2]
    assert changes.startswith(" New: Notice")
    assert [driver.post(f"{address}/acknowledge", json={"issue": n}).status_code for n in (1, 3, 2)] == [
        409,
        409,
        200,
    ]
    assert (states()[0], driver.get(f"{address}?issue=1").json()["issue"]["number"]) == ("read", 1)


def test_a_driver_sees_todays_duty_first(depot, monkeypatch):
    assert "There is no briefing for you today" in words(depot.browser("driver").get("/"))
    monkeypatch.setattr(depot.office, "today", lambda: dt.date.fromisoformat(NEXT_DAY))
    assert f"Today, {NEXT_DAY} 10:00 · Train 1" in words(depot.browser("driver").get("/"))


def test_a_near_miss_joins_the_record_only_when_accepted_and_without_its_reporter(depot):
    driver, analyst = depot.api("driver"), depot.api("analyst")
    for narrative in ("A car crossed just ahead.", "Nothing, really."):
        driver.post("/near-misses", json={"narrative": narrative, "date": DAY, "route": "east", "km": 2})
    assert analyst.post("/near-misses/1/review", json={"state": "accepted"}).status_code == 200
    assert analyst.post("/near-misses/2/review", json={"state": "declined"}).json()["field"] == "reason"
    assert (
        analyst.post("/near-misses/1/review", json={"state": "declined", "reason": "no"}).status_code == 409
    )
    do_chores(depot.office)
    record = stored_incidents(depot.workspace)
    assert sorted(record["incident_id"]) == ["A/1", "near-miss-1"]
    assert "D1" not in record.drop(columns="file").to_csv()


def test_an_analyst_corrects_a_cause(depot):
    browser = depot.browser("analyst")
    assert 'value="fatigue"' in browser.get("/incidents/A/1").text.partition('name="add"')[0]
    after = browser.submit("/incidents/A/1", remove="fatigue", reason="He had slept well")
    assert 'value="fatigue"' not in after.text.partition('name="add"')[0]
    assert "remove fatigue: He had slept well" in words(after)


def test_an_upload_is_shown_first_and_overwrites_no_file(depot):
    browser, inbox = depot.browser("analyst"), depot.workspace.inbox("crew")
    before = (inbox / "crew.csv").read_bytes()
    preview = browser.submit("/uploads", kind="crew", files={"file": ("..\\../crew.csv", CREW)})
    assert "Rows read 1 Rows set aside 1" in words(preview)
    assert "Row 3 is set aside" in words(preview)
    assert [path.name for path in inbox.rglob("*")] == ["crew.csv"]
    codes = [
        browser.submit("/uploads/accept", ticket=hidden(preview, "ticket")).status_code for _ in range(2)
    ]
    assert (codes, (inbox / "crew.csv").read_bytes()) == ([200, 404], before)
    assert [file["rows"] for file in store_night(depot.workspace).records] == [1]


@pytest.mark.parametrize(
    ("name", "content"), [("a.csv", b""), ("a.xlsx", b"PK\x03\x04junk"), ("a.part", CREW)]
)
def test_a_file_that_cannot_be_used_is_refused_and_not_kept(depot, name, content):
    answer = depot.browser("analyst").submit("/uploads", kind="crew", files={"file": (name, content)})
    assert (answer.status_code, "File: " in words(answer)) == (422, True)
    assert str(depot.workspace.root) not in answer.text
    assert not list(depot.workspace.cache.glob("uploads/*"))


def test_a_manager_approves_the_weights_that_they_saw_even_during_a_night(depot):
    browser, settings = depot.browser("manager"), depot.workspace.settings()
    version, before = (
        hidden(browser.get("/approvals"), "version"),
        consequences_in_force(depot.workspace, settings),
    )
    assert browser.submit("/approvals/weights", version="older", reason="Fine").status_code == 409
    with batch_lock(depot.workspace):
        assert browser.submit("/approvals/weights", version=version, reason="Fine").status_code == 200
    assert consequences_in_force(depot.workspace, settings).consequences != before.consequences
    assert "manager Casualty weights" in words(browser.get("/log"))


def test_pages_take_the_accounts_language_before_the_browsers(depot):
    browser = depot.browser("analyst", headers={"accept-language": "fr, zh-Hant-TW;q=0.8"})
    assert "負責人： 此欄未填" in words(browser.submit("/actions", title="t"))
    assert "Review queue" in words(browser.submit("/account/language", language="en", next="/events"))


def test_erasing_a_driver_keeps_every_decision_and_leaves_no_name(depot, cli):
    driver, event = depot.api("second driver"), f"/events/{depot.events['critical']}"
    driver.post(f"{event}/comments", json={"text": "A test run"})
    driver.post(f"/briefings/{NEXT_DAY}/2/acknowledge", json={"issue": 1})
    driver.post("/near-misses", json={"narrative": "司機D2看到牛", "date": DAY})
    depot.api("manager").post(f"{event}/review", json={"review": "dismissed", "reason": "D2 and D21 agree"})
    assert replace_driver(depot.workspace, "D2", "erased-1")
    assert cli("events", "trail").table["reason"].tolist() == ["erased-1 and D21 agree"]
    assert driver.get("/me").status_code == 401
    stored = database_path(depot.workspace).read_bytes()
    assert (b"second driver" in stored, "機D2".encode() in stored) == (False, False)
    assert forget_drivers_before(depot.workspace, dt.date.fromisoformat(NEXT_DAY)) == 2
