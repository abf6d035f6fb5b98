import base64
import io
import os
import re
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader
from report.browser import Browser
from report.hard_inputs import write_style_that_names

import relspec

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
EXAMPLES = sorted(path.stem for path in (Path(__file__).parents[2] / "specs").glob("*.rel"))
PHONE = 375
DEAD_LINKS = (
    "[...document.querySelectorAll('a[href^=\"#\"]')].map(a => a.hash).filter(id => !document.querySelector(id))"
)
CUT_OFF_ON_THE_COVER = """[...document.querySelectorAll('header [id^=shown-]')]
    .filter(each => each.getBoundingClientRect().right > innerWidth).map(each => each.id)"""
SPILLING_CELLS = """[...document.querySelectorAll('td, th')]
    .filter(cell => cell.scrollWidth > cell.clientWidth + 1).map(cell => cell.innerText)"""

pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="needs Chromium")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    yield (started := Browser(CHROMIUM, tmp_path_factory.mktemp("profile")))
    started.close()


@pytest.mark.parametrize("name", [*EXAMPLES, "marked_up"])
def test_a_report_fits_a_phone_loads_nothing_and_has_no_dead_link(browser, example, request, name):
    assert browser.open(example(name) if name in EXAMPLES else request.getfixturevalue(name), PHONE) == []
    assert browser.evaluate("document.documentElement.scrollWidth") == PHONE
    assert browser.evaluate(CUT_OFF_ON_THE_COVER) == []
    assert browser.evaluate(SPILLING_CELLS) == []
    assert browser.evaluate("document.links.length") > 20
    assert browser.evaluate(DEAD_LINKS) == []
    assert browser.evaluate("[...document.images].every(image => image.naturalWidth) && !document.querySelector('u')")


def test_a_browser_prints_the_cover_on_a_page_of_its_own(browser, example):
    browser.open(example("vehicle_brakes"), 1000)
    printed = browser.call("Page.printToPDF", preferCSSPageSize=True)["data"]
    pages = PdfReader(io.BytesIO(base64.b64decode(printed))).pages
    assert float(pages[0].mediabox.height) == pytest.approx(842, abs=1)
    assert 6 <= len(pages) <= 11
    assert "Approver" in pages[0].extract_text()
    assert "Contents" in pages[1].extract_text()


def test_the_policy_stops_all_that_an_offices_style_names(browser, server, tmp_path):
    style, page = write_style_that_names(server.address, tmp_path), tmp_path / "report.html"
    relspec.loads("component a { reliability: 0.9 }").report(page, **style)
    browser.open(page, PHONE)
    assert server.asked == []
    page.write_text(re.sub("<meta http-equiv=.Content.*", "", page.read_text(encoding="utf-8")), encoding="utf-8")
    browser.open(page, PHONE)
    assert {"/a.css", "/a.svg"} <= set(server.asked)
