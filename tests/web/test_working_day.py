"""Each role through a working day, in a browser, against the real server. Each page is checked with axe."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from playwright.sync_api import expect

from tests.app.desk.office import events, tags
from tests.browser import DESKTOP, accessibility_faults, overflow_px
from tests.store.railway import DAY, NEXT_DAY
from tests.web.depot import PASSWORD, event_ids
from tests.web.serving import served, soon
from toras.app.desk.reviews import audit_trail
from toras.app.incidents.record import stored_incidents
from toras.app.team.people.accounts import new_token
from toras.store.decisions.trail import decisions_after
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

PHONE = 360
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def site(template, tmp_path_factory):
    workspace = Workspace.open(shutil.copytree(template.root, tmp_path_factory.mktemp("site") / "depot"))
    with served(workspace) as (_, address):
        yield workspace, address


@pytest.fixture
def sign_in(chromium, site):
    contexts, faults = [], []

    def as_account(name, width=DESKTOP, locale="en"):
        size = {"width": width, "height": 700}
        contexts.append(chromium.new_context(base_url=site[1], viewport=size, locale=locale))
        contexts[-1].set_default_timeout(60_000)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith((site[1], "data:")) or faults.append(sent.url))
        page.goto("/")
        page.fill("[name=name]", name)
        page.fill("[name=password]", PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator(".app-user")).to_contain_text(name)
        return page

    yield as_account
    for context in contexts:
        context.close()
    assert not faults


def check(page):
    page.wait_for_load_state()
    assert overflow_px(page) == 0, page.url
    assert not accessibility_faults(page), page.url


def go(page, tab):
    page.locator(".app-tabs").get_by_role("link", name=tab, exact=True).click()
    expect(page.locator(".app-tabs [aria-current]")).to_have_text(tab)


def press(page, button, told):
    page.get_by_role("button", name=button).click()
    expect(page.locator("[role=status], [role=alert]").first).to_contain_text(told)


def test_a_dispatcher_posts_a_notice_and_sees_the_driver_read_the_new_issue(sign_in, site):
    driver, dispatcher = sign_in("driver", PHONE), sign_in("dispatcher")
    check(driver)
    driver.get_by_role("link", name="Train 1").click()
    expect(driver.get_by_role("button", name="I have read issue 1")).to_be_in_viewport()
    press(driver, "I have read issue 1", "Thank you")

    go(dispatcher, "Notices")
    for label, text in {"Text": "Cattle near the line", "Station": "Ash", "From": DAY}.items():
        dispatcher.get_by_label(label, exact=True).fill(text)
    press(dispatcher, "Post the notice", "is posted")
    check(dispatcher)
    go(dispatcher, "Briefings")
    row = dispatcher.get_by_role("row").filter(has_text="D1")
    soon(lambda: dispatcher.reload() and "New issue" in row.inner_text())

    driver.get_by_role("link", name="Train 1").click()
    expect(driver.locator(".app-changes")).to_contain_text("New: Notice")
    check(driver)
    press(driver, "I have read issue 2", "Thank you")
    dispatcher.reload()
    expect(row).to_contain_text("Read driver, issue 2")
    check(dispatcher)


def test_a_driver_explains_an_event_and_reports_a_near_miss_that_an_analyst_accepts(sign_in, site):
    driver = sign_in("second driver", PHONE, "zh-TW")
    go(driver, "我的事件")
    check(driver)
    driver.get_by_role("link", name="ATP 緊急緊軔").click()
    driver.get_by_label("請說明當時的情況").fill("依指示進行緊軔測試")
    press(driver, "送出備註", "已送出")
    expect(driver.locator(".timeline")).to_contain_text("依指示進行緊軔測試")
    go(driver, "虛驚事件")
    driver.get_by_label("發生了什麼事？").fill("平交道有機車闖入")
    driver.get_by_label("里程").fill("二公里")
    press(driver, "送出通報", "這不是數字")
    expect(driver.get_by_label("里程")).to_be_focused()
    check(driver)
    driver.get_by_label("里程").fill("2.0")
    press(driver, "送出通報", "謝謝")

    analyst = sign_in("second analyst")
    go(analyst, "Near misses")
    press(analyst, "Accept into the record", "joins the incident record")
    soon(lambda: "平交道有機車闖入" in stored_incidents(site[0])["narrative"].tolist())


def test_an_analyst_clears_the_queue_by_keyboard_and_a_manager_approves(sign_in, site):
    workspace, analyst = site[0], sign_in("analyst")
    check(analyst)
    go(analyst, "Review")
    analyst.wait_for_load_state()
    analyst.keyboard.press("j")
    expect(analyst.locator(".evidence figure")).to_have_count(2)  # the speed plot and the map
    check(analyst)
    for key, reason, told in [
        ("d", "A brake test", "waits"),
        ("c", "", "confirmed"),
        ("d", "Slip", "dismissed"),
    ]:
        analyst.wait_for_load_state()
        analyst.keyboard.type(f"{key}{reason}\n")
        expect(analyst.get_by_role("status")).to_contain_text(told)
    soon(lambda: tags(workspace)[:4] == [0, 1, 0, 0])

    analyst.goto(f"/events/{event_ids(workspace)['high']}")
    analyst.get_by_role("link", name="New action").click()
    analyst.get_by_label("Action", exact=True).fill("Move the speed board")
    analyst.get_by_label("State").select_option("done")
    analyst.get_by_label("In effect from").fill(DAY)
    check(analyst)
    press(analyst, "Save", "Saved")
    go(analyst, "Upload")
    analyst.get_by_label("Kind").select_option("crew")
    crew = {
        "name": "late.csv",
        "mimeType": "text/csv",
        "buffer": f"train;date;driver\n3;{NEXT_DAY};D1\n".encode(),
    }
    analyst.get_by_label("File").set_input_files(crew)
    analyst.get_by_role("button", name="Read the file").click()
    expect(analyst.get_by_role("cell", name="D1")).to_be_visible()
    check(analyst)
    press(analyst, "Put it in the inbox", "in the inbox")
    go(analyst, "Desk")
    expect(analyst.locator("h1")).to_contain_text("desk", ignore_case=True)
    analyst.locator("main a[href^='/events?']").first.click()  # a count leads to its events
    expect(analyst.get_by_role("link", name="ATP emergency brake")).to_be_visible()

    manager = sign_in("manager")
    go(manager, "Approvals")
    check(manager)
    manager.get_by_label("Reason").first.fill("The report is final")
    press(manager, "Approve the weights", "in force")
    manager.get_by_role("link", name="ATP emergency brake").click()
    expect(manager.locator("form .notice")).to_contain_text("analyst proposes to dismiss it: A brake test")
    manager.wait_for_load_state()
    manager.keyboard.type("dAgreed\n")
    soon(lambda: events(workspace).query("train == '2'")["review"].eq("dismissed").all())
    go(manager, "Accounts")
    for label, text in {"Name": "Lin", "Driver": "D3", "Password": PASSWORD}.items():
        manager.get_by_label(label, exact=True).fill(text)
    press(manager, "Add the account", "Saved")
    check(manager)
    expect(sign_in("Lin").locator("h1")).to_have_text("My duty")


def test_a_confirmed_decision_survives_a_kill(workspace):
    headers, ids = (
        {"Authorization": f"Bearer {new_token(workspace, 'analyst', 'test')}"},
        event_ids(workspace),
    )
    confirmed = []

    def review_until_killed(address):
        with httpx.Client(base_url=address, headers=headers, timeout=60) as api:
            while True:
                try:
                    answer = api.post(
                        f"/api/v1/events/{ids['high']}/review", json={"review": "dismissed", "reason": "slip"}
                    )
                except httpx.TransportError:
                    return
                confirmed.append(answer.json()["decision"]["number"])

    with ThreadPoolExecutor(4) as pool, served(workspace) as (process, address):
        reviewers = [pool.submit(review_until_killed, address) for _ in range(4)]
        soon(lambda: len(confirmed) >= 10)
        process.kill()
    assert not any(reviewer.exception() for reviewer in reviewers)
    assert set(confirmed) <= {decision.number for decision in decisions_after(workspace, 0)}
    assert audit_trail(Snapshot.of(workspace), "UTC")["stands"].sum() == 1
