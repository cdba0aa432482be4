"""Every route against every role."""

import pytest

from tests.store.railway import NEXT_DAY
from toras.web.app import ROUTERS
from toras.web.guard import guarded_router

ROLES = {"v": "driver", "d": "dispatcher", "a": "analyst", "m": "manager"}
ANYONE = "-vdam"
# "-" is someone who is not signed in. The event and the train are those of the driver.
TABLE = {
    "GET /health": ANYONE,
    "GET /sign-in": ANYONE,
    "POST /sign-in": ANYONE,
    "GET /": "vdam",
    "GET /account": "vdam",
    "POST /account/language": "vdam",
    "POST /account/password": "vdam",
    "GET /reports/{name}": "am",
    "GET /events": "vam",
    "POST /events": "am",
    "GET /events/{event_id}": "vam",
    "GET /events/{event_id}/evidence": "vam",
    "POST /events/{event_id}/review": "am",
    "POST /events/{event_id}/comments": "vam",
    "GET /actions": "am",
    "GET /actions/new": "am",
    "POST /actions": "am",
    "GET /actions/{number}": "am",
    "POST /actions/{number}": "am",
    "GET /duty": "v",
    "GET /briefings": "dam",
    "GET /briefings/{date}/{train}": "vdam",
    "POST /briefings/{date}/{train}/acknowledge": "v",
    "GET /notices": "dm",
    "POST /notices": "dm",
    "POST /notices/{notice_id}/withdraw": "dm",
    "GET /near-misses": "vam",
    "POST /near-misses": "vam",
    "POST /near-misses/{number}": "am",
    "GET /incidents": "am",
    "GET /incidents/{incident_id}": "am",
    "POST /incidents/{incident_id}": "am",
    "GET /uploads": "am",
    "POST /uploads": "am",
    "POST /uploads/accept": "am",
    "GET /approvals": "m",
    "POST /approvals/model": "m",
    "POST /approvals/weights": "m",
    "GET /log": "m",
    "GET /accounts": "m",
    "POST /accounts": "m",
    "GET /accounts/{name}": "m",
    "POST /accounts/{name}": "m",
    "GET /api/v1/openapi.json": "vdam",
    "GET /api/v1/me": "vdam",
    "GET /api/v1/events": "vam",
    "POST /api/v1/events/review": "am",
    "GET /api/v1/events/{event_id}": "vam",
    "POST /api/v1/events/{event_id}/review": "am",
    "POST /api/v1/events/{event_id}/comments": "vam",
    "GET /api/v1/briefings/{date}": "vdam",
    "GET /api/v1/briefings/{date}/{train}": "vdam",
    "POST /api/v1/briefings/{date}/{train}/acknowledge": "v",
    "GET /api/v1/notices": "dm",
    "POST /api/v1/notices": "dm",
    "DELETE /api/v1/notices/{notice_id}": "dm",
    "GET /api/v1/actions": "am",
    "POST /api/v1/actions": "am",
    "PUT /api/v1/actions/{number}": "am",
    "GET /api/v1/near-misses": "vam",
    "POST /api/v1/near-misses": "vam",
    "POST /api/v1/near-misses/{number}/review": "am",
    "POST /sign-out": "vdam",
}


def test_the_table_has_every_route(depot):
    routes = [route for router in ROUTERS for route in router.routes]
    assert {f"{method} {route.path_format}" for route in routes for method in route.methods} == set(TABLE)
    # Nothing else is mounted, whether FastAPI lists the routers or their routes.
    assert len(depot.app.routes) in (len(ROUTERS), len(routes))


def test_a_route_that_names_no_right_cannot_be_added():
    with pytest.raises(KeyError, match="right"):
        guarded_router().get("/new")(lambda: None)


@pytest.mark.parametrize("letter", ANYONE)
def test_each_role_gets_what_the_table_gives_it_and_no_more(depot, letter):
    api, browser = depot.api(ROLES.get(letter)), depot.browser(ROLES.get(letter))
    depot.api("analyst").post("/actions", json={"title": "t", "owner": "analyst", "due": NEXT_DAY})
    values = {"event_id": depot.events["high"], "date": NEXT_DAY, "train": "1", "number": 1}
    values |= {"notice_id": "n0", "incident_id": "A/1"}
    for route, allowed in TABLE.items():
        method, path = route.split()
        path = path.format(**values, name="index.html" if "reports" in path else "driver")
        if is_api := path.startswith("/api/"):
            answer = api.request(method, path.removeprefix("/api/v1"))
        elif method == "GET":
            answer = browser.get(path, follow_redirects=False)
        else:
            answer = browser.submit(path, follow=False)
        is_sent_away = answer.headers.get("location", "").startswith("/sign-in")
        if letter in allowed:
            # A form that is sent empty is refused for that, and not for the role.
            expected = (200, 303) if method == "GET" else (401,) if path == "/sign-in" else (303, 404, 422)
            assert answer.status_code in expected, route
            assert is_sent_away == (path == "/sign-out"), route
        elif letter == "-":
            assert answer.status_code == 401 if is_api else is_sent_away, route
        else:
            assert answer.status_code == 403, route


def test_a_driver_gets_nothing_of_another_driver(depot):
    api, browser, other = depot.api("driver"), depot.browser("driver"), depot.events["critical"]
    assert {event["driver"] for event in api.get("/events").json()["items"]} == {"D1"}
    assert [row["train"] for row in api.get(f"/briefings/{NEXT_DAY}").json()["items"]] == ["1"]
    trains = [f"/briefings/{NEXT_DAY}/{train}" for train in ("2", "3", "no such train")]
    for path in ("/events?driver=D2", f"/events/{other}", *trains):
        assert (api.get(path).status_code, browser.get(path).status_code) == (403, 403), path
    assert browser.get(f"/events/{other}/evidence").status_code == 403
    assert api.post(f"/events/{other}/comments", json={"text": "mine"}).status_code == 403
    assert api.post(f"{trains[0]}/acknowledge", json={"issue": 1}).status_code == 403
    depot.api("second driver").post("/near-misses", json={"narrative": "Theirs", "date": NEXT_DAY})
    assert api.get("/near-misses").json()["items"] == []
