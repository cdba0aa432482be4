import datetime as dt
import io
import sys
import time

import pytest

from tests.app.desk.office import office
from tests.store.railway import DAY, store_night, trace
from tests.web.depot import PASSWORD, Depot, hidden, words
from toras.app.team.actions import all_actions
from toras.app.team.people.access import RIGHTS, SignIns, new_credential
from toras.app.team.people.demo import demo_accounts
from toras.core.errors import InputError
from toras.store.decisions.database import database_path
from toras.web.visit import SESSION_COOKIE


def configured(workspace, *lines):
    workspace.settings_file.write_text("\n".join(["[web]", *lines]))
    return Depot(workspace)


def is_signed_in(browser):
    return browser.get("/account", follow_redirects=False).status_code == 200


def test_the_commands_make_an_account_and_a_token_and_keep_neither_secret(depot, cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("密碼 with spaces \r\n"))
    assert cli("users", "add", "林", "--role", "driver", "--driver", "0900", "--password-stdin").code == 0
    token, api = cli("users", "token", "林").out.strip(), depot.api()
    api.headers["Authorization"] = f"Bearer {token}"
    assert api.get("/me").json()["driver"] == "0900"
    browser = depot.browser()
    browser.submit("/sign-in", name="林", password="密碼 with spaces ")
    assert is_signed_in(browser)
    stored = database_path(depot.workspace).read_bytes()
    assert b"$argon2id$" in stored
    assert not [
        own for own in (token, "with spaces", browser.cookies[SESSION_COOKIE]) if own.encode() in stored
    ]

    assert cli("users", "list").table.set_index("name").loc["林", ["sessions", "tokens"]].tolist() == [1, 1]
    assert cli("users", "revoke", "林").code == 0
    assert (api.get("/me").status_code, is_signed_in(browser)) == (401, False)


@pytest.mark.parametrize(
    ("arguments", "password", "told"),
    [
        (("Analyst", "--role", "analyst"), PASSWORD, "already an account"),
        (("new", "--role", "driver"), PASSWORD, "needs their id"),
        (("new", "--role", "analyst"), "short", "8 to 1024 characters"),
        (("a/b", "--role", "analyst"), PASSWORD, "name cannot be used"),
    ],
)
@pytest.mark.usefixtures("workspace")
def test_a_wrong_account_is_refused(cli, monkeypatch, arguments, password, told):
    monkeypatch.setattr(sys, "stdin", io.StringIO(password))
    outcome = cli("users", "add", *arguments, "--password-stdin")
    assert (outcome.code, told in outcome.err) == (1, True)


def test_signing_in_changes_the_cookie_and_signing_out_ends_the_session(depot):
    browser = depot.browser()
    form = browser.get("/events?block=B2")
    before = browser.cookies[SESSION_COOKIE]
    typed = {"form_token": hidden(form, "form_token"), "name": "Analyst", "password": PASSWORD}
    answer = browser.post(form.url, data=typed)
    assert str(answer.url) == "http://testserver/events?block=B2"
    assert "HttpOnly" in answer.history[0].headers["set-cookie"]
    secret = browser.cookies[SESSION_COOKIE]
    assert secret != before
    browser.submit("/sign-out")
    assert (
        depot.browser().get("/account", headers={"cookie": f"{SESSION_COOKIE}={secret}"}).url.path
        == "/sign-in"
    )


@pytest.mark.parametrize(
    "address", ["//example.org", "https://example.org", "/\\example.org", "/\t/example.org"]
)
def test_signing_in_never_leads_to_another_site(depot, address):
    answer = depot.browser("analyst").get("/sign-in", params={"next": address}, follow_redirects=False)
    assert answer.headers["location"] == "/"


def test_a_session_ends_with_its_time_a_new_password_or_its_account(depot, cli):
    expired = new_credential(depot.workspace, "analyst", "session", dt.timedelta(seconds=-1), "test")
    assert not is_signed_in(depot.browser(cookies={SESSION_COOKIE: expired}))
    here, there = depot.browser("analyst"), depot.browser("analyst")
    assert here.submit("/account/password", old_password="wrong", password="a new one").status_code == 422
    assert here.submit("/account/password", old_password=PASSWORD, password="a new one").status_code == 200
    assert (is_signed_in(here), is_signed_in(there)) == (True, False)
    cli("users", "close", "analyst")
    assert not is_signed_in(here)
    assert depot.browser().submit("/sign-in", name="analyst", password="a new one").status_code == 401


def test_a_manager_cannot_lock_themselves_out(depot):
    manager = depot.browser("manager")
    assert manager.submit("/accounts/Manager", form="close").status_code == 409
    assert manager.submit("/accounts/manager", form="position", role="analyst").status_code == 409


def test_failed_sign_ins_are_slowed(depot, monkeypatch):
    browser = depot.browser()
    codes = [browser.submit("/sign-in", name="analyst", password="guess").status_code for _ in range(5)]
    now = time.monotonic()
    monkeypatch.setattr(
        "toras.app.team.people.access.time", type("Clock", (), {"monotonic": lambda: now - 2})
    )
    barred = browser.submit("/sign-in", name="ANALYST", password=PASSWORD)
    assert (codes, barred.status_code, int(barred.headers["retry-after"]) > 0) == ([401] * 5, 429, True)
    now += 10
    assert browser.submit("/sign-in", name="analyst", password=PASSWORD).status_code == 200


def test_a_form_needs_its_own_token_and_the_api_takes_no_cookie(depot):
    browser, address = depot.browser("analyst"), f"/events/{depot.events['high']}/review"
    verdict, own = {"review": "dismissed", "reason": "forged"}, hidden(browser.get("/"), "form_token")
    others = hidden(depot.browser("second analyst").get("/"), "form_token")
    answers = [
        browser.post(address, data=verdict),
        browser.post(address, data=verdict | {"form_token": others}),
        browser.post(address, data=verdict | {"form_token": own}, headers={"sec-fetch-site": "cross-site"}),
        browser.post(f"/api/v1{address}", json=verdict),
    ]
    assert [answer.status_code for answer in answers] == [403, 403, 403, 401]
    assert depot.api("analyst").get("/events?review=dismissed").json()["items"] == []


def test_only_the_named_proxy_may_name_the_user(workspace):
    headers = {"X-User": "manager"}
    assert not is_signed_in(Depot(workspace).browser(headers=headers, client=("127.0.0.1", 1)))
    depot = configured(workspace, 'proxy_user_header = "X-User"', 'proxy_addresses = ["127.0.0.0/31"]')
    assert not is_signed_in(depot.browser(headers=headers, client=("127.0.0.2", 1)))
    browser = depot.browser(headers=headers, client=("127.0.0.1", 1))
    assert browser.submit("/accounts", name="new", role="analyst").status_code == 200
    assert browser.post("/accounts", data={"name": "forged", "role": "manager"}).status_code == 403
    assert browser.get("/", headers={"X-User": "stranger"}).status_code == 403


def test_cookies_need_tls_where_the_app_has_it(workspace):
    answer = configured(workspace, 'url = "https://toras.example.org"').browser().get("/sign-in")
    assert "Secure" in answer.headers["set-cookie"]


def test_requests_past_the_rate_or_the_size_are_refused(workspace):
    depot = configured(workspace, "upload_mb = 2")
    api, browser = depot.api("analyst"), depot.browser("analyst")
    assert api.post("/actions", content=b" " * 1_000_001).status_code == 413
    assert api.post("/actions", content=iter([b" " * 600_000] * 2)).status_code == 413  # of no stated length
    answer = browser.submit("/uploads", kind="crew", files={"file": ("big.csv", b" " * 2_000_001)})
    assert (answer.status_code, "limit of 2 MB" in words(answer)) == (413, True)

    depot = configured(workspace, "requests_per_minute = 3")
    api = depot.api("analyst")
    assert [api.get("/me").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert depot.api("manager").get("/me").status_code == 200


def test_no_file_outside_the_reports_is_served(depot):
    (depot.workspace.reports / "link.html").symlink_to(depot.workspace.settings_file)
    browser = depot.browser("analyst")
    for name in ("%2E%2E/toras.toml", "link.html", f"{depot.workspace.settings_file}", "a%00", "", "x" * 300):
        assert browser.get(f"/reports/{name}").status_code == 404, name


def test_demo_accounts_are_refused_outside_the_demo(workspace, cli):
    (workspace.root / "DEMO.txt").write_text("Copied from the demo, but these traces are real.")
    outcome = cli("web", "--demo-accounts", "--port", "0")
    assert (outcome.code, "not the demo" in outcome.err, outcome.out) == (1, True, "")


def test_the_demo_gets_an_account_for_each_role_with_new_passwords_each_time(tmp_path):
    run = trace("1", f"{DAY} 10:00", overspeed_in=2).assign(simulated=1, driver="D7")
    workspace = office(tmp_path, run, work=store_night)
    with pytest.raises(InputError, match="not the demo"):
        demo_accounts(workspace)
    (workspace.root / "DEMO.txt").touch()
    first, second = demo_accounts(workspace), demo_accounts(workspace)
    assert len({*first.values(), *second.values()}) == 8
    sign_ins = SignIns(workspace)
    assert [sign_ins.verified(name, second[name], "").role for name in second] == list(RIGHTS)
    assert sign_ins.verified("driver", first["driver"], "") is None
    assert len(all_actions(workspace)) == 2
