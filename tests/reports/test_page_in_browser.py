import shutil
from contextlib import contextmanager

import pytest

import clrp
from tests.reports.samples import large_result, small_result

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
DESKTOP = {"viewport": {"width": 1200, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium is on the PATH")


@pytest.fixture(scope="module")
def browser():
    driver = pytest.importorskip("playwright.sync_api")
    with driver.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a saved page, and fails if it asks for anything else or logs anything."""

    @contextmanager
    def visiting(item, **device):
        clrp.save(item, path := tmp_path / "page.html")
        requests, complaints = [], []
        with browser.new_context(**device) as context:
            page = context.new_page()
            page.on("request", lambda request: requests.append(request.url))
            page.on("console", lambda message: complaints.append(message.text))
            page.on("pageerror", complaints.append)
            page.goto(path.as_uri())
            yield page
        assert (requests, complaints) == ([path.as_uri()], [])

    return visiting


def centre(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def view(page):
    return [float(part) for part in page.get_attribute("#map", "viewBox").split()]


def test_the_page_shows_the_decision_and_markup_stays_text(visit):
    with visit(small_result(), **DESKTOP) as page:
        assert page.inner_text("#cost") == "190"
        assert "could save at most 10%" in page.inner_text("#conclusion")
        assert page.inner_text("#split table").split()[:6] == [
            "Opening",
            "100",
            "52.6%",
            "Vehicles",
            "20",
            "10.5%",
        ]
        assert "15 of 20" in page.inner_text("#depots")
        assert "9 of 10" in page.inner_text("#vehicles")
        assert page.locator("#history").is_visible()
        assert page.locator(".depot.closed").count() == 1
        page.mouse.move(*centre(page, ".depot.open rect"))
        assert "Depot A </script><img" in page.inner_text("#tip")
        page.mouse.move(*centre(page, "#route-2 .dots"))
        assert "Customer 3\nDemand 6, stop 1 of 1\nRoute 2" in page.inner_text("#tip")
        page.mouse.move(*centre(page, "#route-1 .body"))
        assert page.inner_text("#tip").startswith("Route 1")
        assert (page.locator("img").count(), page.title()) == (0, "Depots and routes")


def test_zoom_and_pan_at_3000_customers(visit):
    with visit(large_result(), **DESKTOP) as page:
        assert page.locator("#routes > g").count() == 200
        whole = view(page)
        page.click("#zoom-in")
        zoomed = view(page)
        assert zoomed[2] == pytest.approx(whole[2] / 2)
        x, y = centre(page, "#map")
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 80, y)
        page.mouse.up()
        assert view(page)[0] < zoomed[0]
        page.mouse.wheel(0, -300)
        page.wait_for_function("width => map.viewBox.baseVal.width < 0.9 * width", arg=zoomed[2])
        page.click("#zoom-all")
        assert view(page) == whole
        page.click("#vehicles summary")
        page.click("button[data-route='3']")
        assert page.get_attribute("#chosen g", "data-route") == "3"


def test_a_phone_can_tap_and_pinch_and_needs_no_sideways_scroll(visit):
    with visit(small_result(), **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        page.touchscreen.tap(*centre(page, "#route-2 .dots"))
        assert page.locator("#tip").is_visible()
        assert "Customer 3" in page.inner_text("#tip")
        whole, (x, y) = view(page), centre(page, "#map")
        touch = page.context.new_cdp_session(page)
        for kind, apart in (("touchStart", 20), ("touchMove", 40), ("touchMove", 80)):
            fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in (-1, 1)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        page.wait_for_function("width => map.viewBox.baseVal.width < 0.6 * width", arg=whole[2])


def test_the_map_shows_without_scripts(visit):
    with visit(small_result(), java_script_enabled=False, **DESKTOP) as page:
        assert page.locator("#route-1 .body").bounding_box()["width"] > 50
        assert not page.locator("#zoom").is_visible()


def test_the_page_of_a_comparison(visit):
    result = small_result()
    with visit(clrp.Comparison(results={1: result}, baseline=result), **PHONE) as page:
        assert "opens 1 depot and costs 190" in page.inner_text("#conclusion")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
