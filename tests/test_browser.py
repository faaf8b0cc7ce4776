"""The built book in a real browser: under a sub-path on localhost, and from disk."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urldefrag

import pytest
from playwright.sync_api import expect, sync_playwright

import flexrework as fr
from tests.commands import ROOT

SOURCES = [*ROOT.glob("book/*.md"), *ROOT.glob("notebooks/*.ipynb")]
PAGES = [*sorted(path.stem for path in SOURCES), "genindex", "search"]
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
        # The browser can reach no host but the test's own server.
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[offline])


@pytest.fixture(scope="module", params=["served", "from disk"])
def site(request, browser, reproduction):
    if request.param == "from disk":
        yield f"{(reproduction / 'html').as_uri()}/"
        return
    handler = partial(QuietHandler, directory=reproduction.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/results/html/"
        server.shutdown()


@pytest.fixture
def page(browser, site):
    """A phone-sized page that fails the test on any error, or any request outside the site."""
    page, faults = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda m: m.type == "error" and faults.append((m.text, m.location)))
    page.on("request", lambda r: r.url.startswith((site, "data:")) or faults.append(r.url))
    page.on("response", lambda r: r.status >= 400 and faults.append(r.url))
    yield page
    page.close()
    assert faults == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole(name, page, site, reproduction):
    page.goto(f"{site}{name}.html")
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    assert page.locator("mjx-merror").count() == 0
    assert not {"\\frac", "{{", "{download}"} & set(
        page.inner_text("main").replace("`", " ").split()
    )
    assert "globals()" not in page.inner_text("main") or name == "api"
    assert page.locator("summary", has_text="Show the code").count() == 0
    images = page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert all(width and " " in alt for width, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        if link.startswith("https://"):  # a source, or the repository
            continue
        address, anchor = urldefrag(link)
        target = reproduction / "html" / unquote(address.removeprefix(site))
        assert target.is_file(), link
        assert not anchor or f'id="{unquote(anchor)}"' in target.read_text("utf-8"), link


def test_a_chapter_has_mathematics_downloads_and_a_folded_solution(page, site):
    page.goto(f"{site}figures_9_10.html")
    expect(page.locator("mjx-container").first).to_be_visible()
    downloads = set(page.locator("a.download").all_inner_texts())
    assert downloads == {"PNG", "PDF", "CSV", "LaTeX", "figures_9_10.ipynb"}
    answer = page.locator(".cell_output", has_text="B2 is least")
    expect(answer).to_be_hidden()
    page.get_by_text("Show the solution").click()
    expect(answer).to_be_visible()


def test_search_finds_backorder(page, site):
    page.goto(f"{site}search.html?q=backorder")
    expect(page.locator("#search-results a[href^='model.html']").first).to_be_visible()


def test_the_explorer_shows_what_solve_gives(page, site):
    page.goto(f"{site}explorer.html")
    controls = "defect_fraction", "rework_rate", "backorder_cost", "scrap_fraction"
    seen = set()
    for control, key, rework in [
        ("#defect_fraction", "ArrowRight", "async"),
        ("#rework_rate", "ArrowLeft", "async"),
        ("#backorder_cost", "Home", "sync"),
        ("#scrap_fraction", "End", "sync"),
    ]:
        page.press(control, key)
        page.check(f"input[value={rework}]")
        values = {n: float(page.inner_text(f"#{n}-value").replace(",", "")) for n in controls}
        plan = fr.solve(fr.paper.BASE.replace(**values), rework)
        for name in "lot_size", "backorder", "cost":
            assert page.inner_text(f"#{name}") == f"{getattr(plan, name):,.2f}"
        lowest = page.get_attribute("#stock-chart [data-lowest]", "data-lowest")
        assert float(lowest) == pytest.approx(-plan.backorder, rel=1e-3)
        expect(page.locator("#cost-chart polyline")).to_have_count(1)
        seen.add(plan.cost)
    assert len(seen) == 4
    page.press("#scrap_fraction", "Home")
    page.press("#defect_fraction", "End")
    page.press("#rework_rate", "Home")
    expect(page.locator("#why")).to_contain_text("must be at least 2880")  # 0.6 of 4,800
    expect(page.locator("#plan")).to_be_hidden()
    expect(page.locator("#stock-chart .overrun")).to_be_visible()


def test_the_explorer_is_under_three_megabytes(page, site):
    responses = []
    page.on("response", lambda response: responses.append(response))
    page.goto(f"{site}explorer.html", wait_until="networkidle")
    assert 1e6 < sum(len(response.body()) for response in responses) < 3e6
