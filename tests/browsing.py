"""Fixtures that open the built book in a real browser, which can reach only the test's server."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright

NAMES = "chromium", "google-chrome", "chromium-browser", "chrome"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if not path:
        stop = pytest.fail if os.environ.get("FLEXREWORK_REQUIRE_BROWSER") else pytest.skip
        stop("the book was not tested in a browser: put Chromium or Chrome on the path")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[offline])


@pytest.fixture(scope="module")
def phone(browser):
    """A phone-sized window. Its pages share a cache, so the scripts are compiled once."""
    return browser.new_context(viewport={"width": 390, "height": 800})


@pytest.fixture(scope="module", params=["served", "from disk"])
def site(request, reproduction):
    """The book's address: under a sub-path on localhost, and as a file."""
    if request.param == "from disk":
        yield f"{(reproduction / 'html').as_uri()}/"
        return
    handler = partial(QuietHandler, directory=reproduction.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/results/html/"
        server.shutdown()


@contextmanager
def watched(window, site):
    """A page that fails the test on any error, or any request outside the site."""
    page, faults = window.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda m: m.type == "error" and faults.append((m.text, m.location)))
    page.on("request", lambda r: r.url.startswith((site, "data:")) or faults.append(r.url))
    page.on("response", lambda r: r.status >= 400 and faults.append(r.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def page(phone, site):
    with watched(phone, site) as page:
        yield page
