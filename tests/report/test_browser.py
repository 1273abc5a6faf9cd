"""The report in headless Chromium, opened from its files."""

import json
import shutil
from urllib.parse import urlencode

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from benchmarks.browser import open_chromium
from tests.support.garage import BAD_MACHINE, TEXT
from tests.support.projects import by_component
from tests.support.report import AWKWARD_NAMES

pytestmark = pytest.mark.servers


@pytest.fixture(scope="module")
def chromium():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not binary or not driver:
        pytest.skip("chromium and chromedriver are not on PATH")
    with open_chromium(binary, driver) as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    """Fails a test during which a page logged anything or asked for anything but a file."""
    chromium.get("about:blank")
    chromium.get_log("performance"), chromium.get_log("browser")
    yield chromium
    events = [json.loads(entry["message"])["message"] for entry in chromium.get_log("performance")]
    requests = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
    schemes = {request["request"]["url"].split(":")[0] for request in requests}
    assert schemes - {"data"} == {"file"}
    assert chromium.get_log("browser") == []


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def column(browser, table, number):
    cells = browser.find_elements(By.CSS_SELECTOR, f"#{table} td:nth-child({number})")
    return [cell.text for cell in cells if cell.is_displayed()]


def test_sort_filter_and_follow_a_link(browser, demo):
    browser.get(demo.report.as_uri())
    failures = sorted(by_component(demo, "failures").values())
    heading = find(browser, "#component-list th:nth-child(4) button")
    for order in (failures, failures[::-1]):
        heading.click()
        assert column(browser, "component-list", 4) == [f"{count:,}" for count in order]

    assert len(column(browser, "spares", 1)) < len(failures)
    find(browser, "#spares .controls button").click()
    assert len(column(browser, "spares", 1)) == len(failures)

    find(browser, "#component-list input").send_keys("VALV")
    assert column(browser, "component-list", 1) == ["Valve"]
    find(browser, "#component-list tr:not([hidden]) a").click()
    assert find(browser, "h1").text == "Valve"
    assert find(browser, "svg").size["height"] > 200


@pytest.fixture
def phone(browser):
    screen = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    yield browser
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_no_page_is_wider_than_a_phone(phone, fleet, garage):
    folders = fleet.report.parent, garage.report.parent
    pages = [path.as_uri() for folder in folders for path in folder.rglob("*.html")]
    pages.append(f"{(folders[1] / 'machines.html').as_uri()}?{urlencode({'id': BAD_MACHINE})}")
    for page in pages:
        phone.get(page)
        phone.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")
        overflow = (
            "const page = document.documentElement; return page.scrollWidth - page.clientWidth"
        )
        assert phone.execute_script(overflow) == 0, page
    assert column(phone, "history", 4)


def test_the_first_screen_says_what_to_do_and_what_changed(phone, demo):
    phone.get(demo.report.as_uri())
    week, changed, *_ = phone.find_elements(By.TAG_NAME, "h2")
    assert (week.text, changed.text) == ("This week", "What changed")
    assert changed.location["y"] < 700


def test_what_is_folded_is_printed_and_then_folded_again(browser, fleet):
    browser.get(fleet.report.as_uri())
    assert not column(browser, "rejected", 1)
    browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    assert column(browser, "rejected", 1) == ["inbox/events_late.csv"]
    browser.execute_script("dispatchEvent(new Event('afterprint'))")
    assert not column(browser, "rejected", 1)


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_display_as_typed(browser, fleet, name):
    browser.get(fleet.report.as_uri())
    assert name in [text.text for text in browser.find_elements(By.CSS_SELECTOR, "svg text")]
    find(browser, "#component-list").find_element(By.LINK_TEXT, name).click()
    assert (find(browser, "h1").text, browser.title) == (name, f"{name} · partlife")
    assert find(browser, "#life svg text").text == f"{name}: survival"


def test_any_machine_can_be_found_and_its_text_stays_text(browser, garage):
    browser.get(garage.report.as_uri())
    find(browser, "#machines form input").send_keys("7 &\n")
    wait = WebDriverWait(browser, 20)
    wait.until(lambda _: find(browser, "#choices a")).click()
    wait.until(lambda _: column(browser, "history", 4))
    assert find(browser, "h1").text == f"Machine {BAD_MACHINE}"
    assert column(browser, "summary", 1) == ["41"]
    assert column(browser, "work", 1) == ["Hose", "Tyre"]
    assert "Tyre" in column(browser, "parts", 1)
    assert column(browser, "history", 4) == [TEXT] * 25
