"""Headless Chromium. With VIGNE_NEEDS_BROWSER set, its absence is a failure."""

import os
import shutil

import pytest

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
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
def tab(browser):
    """With empty storage. No page in it may ask for another file, or cause a complaint."""
    with browser.new_context() as context:
        page, requests, complaints = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        for event in "console", "pageerror":
            page.on(event, lambda message: complaints.append(str(message)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        yield page
    assert (len(set(requests)), complaints) == (1, [])


@pytest.fixture
def opened(tab, tmp_path):
    def open_page(picture):
        picture.save(tmp_path / "page.html")
        tab.goto((tmp_path / "page.html").as_uri())
        return tab

    return open_page
