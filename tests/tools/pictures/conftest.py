"""Headless Chromium. With VIGNE_NEEDS_BROWSER set, its absence is a failure."""

import os
import shutil

import pytest

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="package")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not os.environ.get("VIGNE_NEEDS_BROWSER"):
        pytest.importorskip("playwright", reason="needs playwright and Chromium")
        if not program:
            pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def tab(browser, tmp_path):
    """A tab with empty storage. No page in it may load another file, or cause a complaint."""
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page, requests, complaints = context.new_page(), [], []
        page.set_default_timeout(20_000)
        page.on("request", lambda request: requests.append(request.is_navigation_request()))
        for event in "console", "pageerror":
            page.on(event, lambda message: complaints.append(str(message)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        yield page
    assert all(requests) and not complaints


@pytest.fixture
def opened(tab, tmp_path):
    """A function that saves a picture as a page, and opens that in the tab."""

    def open_page(picture, name="page.html"):
        picture.save(tmp_path / name)
        tab.goto((tmp_path / name).as_uri())
        return tab

    return open_page
