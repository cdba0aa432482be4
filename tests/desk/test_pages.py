import re
from urllib.parse import unquote

import pytest

from tests.browser import DESKTOP, PHONE, overflow_px
from tests.desk.office import DAY, office
from tests.store.railway import trace


def broken_links(reports):
    pages = [reports / "index.html", *(reports / "desk").rglob("*.html")]
    for page in pages:
        html = page.read_text("utf-8")
        assert not re.search(
            r"\bnan\b|\bNone\b(?! of| in)|&amp;#|&amp;lt|<NA>|\bNaT\b", html.partition("<script>")[0]
        ), page
        for path, anchor in re.findall(r'<a href="([^"#]*)#?([^"]*)"', html):
            target = page.parent / unquote(path) if path else page
            if not target.is_file() or (anchor and f'id="{anchor}"' not in target.read_text("utf-8")):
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
    assert page.locator(".event:target svg path").count() == 2
    assert page.locator(".event:target .facts .tag").count()
    assert overflow_px(page) == 0
    for position in range(1, 8):
        page.click(f"nav > :nth-child({position + 1})")
        page.wait_for_load_state()
        assert (page.get_attribute("html", "lang"), overflow_px(page)) == (language, 0), page.url
        table = page.locator(".table:has(input)").first
        rows = table.locator("tbody tr:visible").count()
        table.locator("input").fill("no such row")
        assert (rows > 0, table.locator("tbody tr:visible").count()) == (True, 0)
    page.click("nav a[href$='blocks.html']")
    page.click("#blocks th:nth-child(5) button")
    expected = [float(text) for text in page.locator("#blocks td:nth-child(5)").all_inner_texts()]
    assert expected == sorted(expected, reverse=True)
    page.click("nav a >> nth=0")
    page.click("#records a[href^='packs'] >> nth=0")
    assert "2024-09" in page.inner_text("h1")


def test_users_text_stays_text_and_an_old_page_says_so(browse, cli, tmp_path):
    odd = "<b>../#1 ?"
    workspace = office(tmp_path, trace(odd, f"{DAY} 10:00", 2, odd).assign(driver=odd))
    cli("events", "confirm", cli("desk", "events").table["event_id"][0], "--reason", odd)
    assert list(broken_links(workspace.reports)) == []
    page = browse(workspace.reports / "index.html")
    assert page.is_visible("text=This page is out of date")
    page.click("#events table a")
    assert page.inner_text("body").count(odd) == 3
    assert page.locator(".chart .dashed text").all_text_contents() == ["B2", "B3"]
