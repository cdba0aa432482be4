import re
from urllib.parse import unquote

import pandas as pd
import pytest

from tests.app.desk.office import DAY, night, office
from tests.browser import DESKTOP, PHONE, accessibility_faults, overflow_px
from tests.store.railway import deliver, make_workspace, timetable, trace


def broken_links(reports):
    pages = [reports / "index.html", *(reports / "desk").rglob("*.html")]
    for page in pages:
        html = page.read_text("utf-8")
        assert not re.search(
            r"\bnan\b|\bNone\b(?! of| in)|&amp;#|&amp;lt|<NA>|\bNaT\b", html.partition("<script>")[0]
        ), page
        for path, anchor in re.findall(r'<a href="([^"#]*)#?([^"]*)"', html):
            target = page.parent / unquote(path) if path else page
            if not target.is_file() or (
                anchor and "=" not in anchor and f'id="{anchor}"' not in target.read_text("utf-8")
            ):
                yield page.name, path, anchor


def test_every_link_leads_somewhere(simulated):
    assert list(broken_links(simulated.reports)) == []


@pytest.mark.parametrize(("width", "language"), [(DESKTOP, "zh-TW"), (PHONE, "en")])
def test_a_manager_follows_the_links_and_uses_the_filters(browse, cli, copied, width, language):
    for command in ("pack", "pages") if language != "en" else ():
        assert cli("desk", command, "--language", language, "--workspace", copied.root).code == 0
    page = browse(copied.reports / "index.html", width)
    assert "43" in page.inner_text("#blocks table")
    page.click("#events table a >> nth=0")
    page.wait_for_selector(".event:target")
    assert page.locator(".event:target svg path").count() == 2
    assert page.locator(".event:target .facts .tag").count()
    assert overflow_px(page) == 0
    for position in range(2, 11):
        page.click(f"nav > :nth-child({position})")
        page.wait_for_load_state()
        assert (page.get_attribute("html", "lang"), overflow_px(page)) == (language, 0), page.url
    page.click("nav a[href$='blocks.html']")
    page.click("#blocks th:nth-child(5) button")
    expected = [float(text) for text in page.locator("#blocks td:nth-child(5)").all_inner_texts()]
    assert expected == sorted(expected, reverse=True)
    page.click("nav a >> nth=0")
    page.click("#records a[href^='packs'] >> nth=0")
    assert "2024-09" in page.inner_text("h1")


def test_users_text_stays_text_and_an_old_page_says_so(browse, cli, tmp_path):
    odd = "</script>../#1 ?"
    workspace = office(tmp_path, trace(odd, f"{DAY} 10:00", 2, odd).assign(driver=odd))
    cli("events", "confirm", cli("desk", "events").table["event_id"][0], "--reason", odd)
    assert list(broken_links(workspace.reports)) == []
    page = browse(workspace.reports / "index.html")
    assert page.is_visible("text=This page is out of date")
    page.click("#events table a")
    assert page.inner_text("body").count(odd) == 3
    assert page.locator(".chart .dashed text").all_text_contents() == ["B2", "B3"]
    page.click("nav a[href$='events.html']")
    page.wait_for_selector("#events tbody tr")
    assert page.inner_text("#events tbody").count(odd) == 2


def test_counts_and_marks_lead_to_their_events_and_a_filter_matches_one_column(browse, cli, simulated):
    page = browse(simulated.reports / "desk" / "blocks.html")
    page.locator(".map a[href*='block=43']").dispatch_event("click")
    page.wait_for_url("**/events.html*")
    own = cli("desk", "events", "--block", "43", "--workspace", simulated.root).table
    acts = own[own["kind"].isin(["overspeed", "late_deceleration"]) & (own["review"] != "dismissed")]
    assert acts["date"].nunique() > 1
    assert page.locator("#events tbody tr").count() == len(acts)
    page.click(".clear")
    every = cli("desk", "events", "--from", "2024-09-01", "--workspace", simulated.root).table
    driver = every["driver"][0]
    page.select_option("[name=driver]", driver)
    assert (
        page.locator("#events td:nth-child(6)").all_inner_texts()
        == [driver] * every["driver"].eq(driver).sum()
    )
    assert not accessibility_faults(page)
    page.click("#events th:nth-child(7) button")
    speeds = [float(text) for text in page.locator("#events td:nth-child(7)").all_inner_texts()]
    assert speeds == sorted(speeds, reverse=True)


def test_the_map_shows_levels_events_and_accidents_that_each_lead_somewhere(tmp_path):
    workspace = make_workspace(tmp_path)
    accident = {
        "incident_id": "A1",
        "narrative": "The train derailed.",
        "date": DAY,
        "route": "east",
        "km": 4,
    }
    deliver(workspace, "incidents", "reports.csv", pd.DataFrame([accident]))
    deliver(workspace, "timetable", "plan.csv", timetable({"1": "10:00"}))
    deliver(workspace, "traces", "day.csv", trace("1", f"{DAY} 10:00", overspeed_in=2))
    night(workspace)
    blocks, trains = (
        (workspace.reports / "desk" / f"{name}.html").read_text("utf-8") for name in ("blocks", "trains")
    )
    assert 'href="#accident-0"' in blocks
    assert 'href="events.html#event_id=' in blocks
    assert 'href="#section-' in trains
    assert list(broken_links(workspace.reports)) == []
