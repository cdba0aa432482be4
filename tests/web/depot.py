"""The store's tiny railway with a team: two drivers, four events, tomorrow's briefings and one report."""

import datetime as dt
import re
from html import unescape

import pandas as pd
from fastapi.testclient import TestClient

from tests.app.desk.office import too_fast
from tests.store.railway import DAY, NEXT_DAY, deliver, make_workspace, timetable, trace
from toras.app.batch.nightly import run_night
from toras.app.team.office import Office
from toras.app.team.people.access import SignIns, Throttle, new_credential
from toras.app.team.people.accounts import NewAccount, add_account, new_token
from toras.store.snapshot import Snapshot
from toras.web.app import create_app
from toras.web.visit import SESSION_COOKIE

PASSWORD = "a long password"
# Each account is named after its role, but for the last two.
ACCOUNTS = {
    "driver": ("driver", "D1"),
    "dispatcher": ("dispatcher", None),
    "analyst": ("analyst", None),
    "manager": ("manager", None),
    "second driver": ("driver", "D2"),
    "second analyst": ("analyst", None),
}
REPORT = "The train derailed. The driver was tired, and it was raining heavily. A cow stood by the line."


def braked(run):
    return run.assign(atp_brake=run["atp_brake"].mask(run["position_km"].between(2, 2.3), "emergency"))


def make_depot(folder):
    """Train 1 (D1) is too fast in B2 by 12 km/h and in B4 by 6. Train 2 (D2) has an emergency brake."""
    workspace = make_workspace(folder)
    workspace.settings_file.write_text("incidents.require_approval = true\n")
    first = too_fast(too_fast(trace("1", f"{DAY} 10:00"), (2.0, 2.4)), (5.0, 5.3), by_kmh=6)
    deliver(workspace, "traces", "day.csv", first, braked(trace("2", f"{DAY} 11:00")))
    deliver(workspace, "timetable", "plan.csv", timetable({"1": "10:00", "2": "11:00", "3": "22:00"}))
    crew = [{"train": n, "date": day, "driver": f"D{n}"} for n in "12" for day in (DAY, NEXT_DAY)]
    deliver(workspace, "crew", "crew.csv", pd.DataFrame(crew))
    accident = {"incident_id": "A/1", "narrative": REPORT, "accident_type": "derailment"}
    deliver(workspace, "incidents", "record.csv", pd.DataFrame([accident | {"killed": 2, "injured": 9}]))
    run_night(workspace, [dt.date.fromisoformat(NEXT_DAY)])
    for name, (role, driver) in ACCOUNTS.items():
        add_account(workspace, NewAccount(name=name, role=role, driver=driver, password=PASSWORD), "test")
    return workspace


def event_ids(workspace):
    events = Snapshot.of(workspace).read("events").set_index(["kind", "block"])["event_id"]
    names = {"high": ("overspeed", "B2"), "medium": ("overspeed", "B4")}
    names |= {"critical": ("emergency_brake", "B2"), "brake": ("atp_brake", "B2")}
    return {name: events[key] for name, key in names.items()}


class Depot:
    """The app in this process, with nothing in the background."""

    app = None

    def __init__(self, workspace):
        # Building the routes is slow, so all tests share them, and each gives the app its own state.
        Depot.app = Depot.app or create_app(workspace, upkeep=False)
        self.workspace, self.office, self.events = workspace, Office(workspace), event_ids(workspace)
        state = self.app.state
        state.office, state.throttle, state.sign_ins = self.office, Throttle(), SignIns(workspace)

    def api(self, name=None):
        token = name and new_token(self.workspace, name, "test")
        headers = {"Authorization": f"Bearer {token}"} if name else {}
        return TestClient(self.app, "http://testserver/api/v1", headers=headers)

    def browser(self, name=None, **options):
        client = Browser(self.app, **options)
        if name:
            secret = new_credential(self.workspace, name, "session", dt.timedelta(hours=1), name)
            client.cookies.set(SESSION_COOKIE, secret, domain="testserver.local")
        return client


class Browser(TestClient):
    def submit(self, address, /, files=None, follow=True, **fields):
        token = hidden(self.get("/account"), "form_token")
        return self.post(address, data={"form_token": token} | fields, files=files, follow_redirects=follow)


def hidden(response, name):
    return unescape(re.search(rf'name="{name}" value="([^"]*)"', response.text)[1])


def words(response):
    """The text of a page."""
    body = re.sub(r"<(style|script).*?</\1>", "", response.text, flags=re.DOTALL)
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", body)).split())
