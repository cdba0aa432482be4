"""Pages in headless Chromium. The ``browse`` fixture opens one and returns Playwright's page::

    def test_rows_filter(browse):
        page = browse(html_or_path, width=PHONE)
        page.fill("input[type=search]", "Yilan")

The test fails if a page logs an error, asks the network for anything, or is wider than its window.
``accessibility_faults(page)`` runs axe on it, and gives what it finds as sentences.
"""

import io
import shutil
from pathlib import Path

import pytest

PHONE, DESKTOP = 375, 1100
_FLAGS = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)
_PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def chromium():
    """One browser a module: Playwright's event loop must not outlive its tests, or Prefect's would fail."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS.split())
        yield browser
        browser.close()


@pytest.fixture
def browse(chromium, tmp_path):
    context, faults = chromium.new_context(offline=True), []
    context.set_default_timeout(_PATIENCE_MS)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent.url))

    def open_page(source, width=DESKTOP, height=900):
        if not isinstance(source, Path):
            html, source = source, tmp_path / f"page-{len(context.pages)}.html"
            source.write_text(html, encoding="utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.goto(source.resolve().as_uri())
        assert overflow_px(page) == 0, f"{source.name} is wider than {width} px"
        assert not faults
        return page

    yield open_page
    overflowing = [page.url for page in context.pages if overflow_px(page)]
    context.close()
    assert not faults
    assert not overflowing


def overflow_px(page):
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


def accessibility_faults(page):
    """What axe finds against WCAG 2.1 AA and its own best practices."""
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        f"{fault['id']}: {fault['help']} ({len(fault['nodes'])}, such as {fault['nodes'][0]['html'][:160]})"
        for fault in found
    ]


def printed_pages(page, sheets=""):
    """The text of each sheet as the page prints, or of a range such as "1-2"."""
    from pypdf import PdfReader

    printed = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, page_ranges=sheets)))
    return [sheet.extract_text() for sheet in printed.pages]
