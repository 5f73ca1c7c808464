"""Keyboards, phones, screen readers, and light and dark."""

# ruff: noqa: RUF001  (the page writes a link with an en dash)

import math
import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.screen import PHONE, endless, finished
from tests.service.server import FAST, SLOW, eventually, scenario

TEXT_COLOURS = """() => [...document.body.querySelectorAll("*")]
    .filter(each => each.checkVisibility({visibilityProperty: true}) && !each.matches(".unseen"))
    .filter(each => [...each.childNodes].some(child => child.nodeType === 3 && child.data.trim()))
    .map(each => {
        const backdrop = (element) => {
            const colour = getComputedStyle(element).backgroundColor;
            const clear = colour === "rgba(0, 0, 0, 0)";
            return clear ? backdrop(element.parentElement) : colour;
        };
        const style = getComputedStyle(each);
        return [each.textContent, each instanceof SVGElement ? style.fill : style.color, backdrop(each)];
    })"""


def luminance(colour):
    """Relative luminance, as WCAG 2 defines it."""
    shares = [int(part) / 255 for part in re.findall(r"\d+", colour)]
    linear = [share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4 for share in shares]
    return sum(weight * value for weight, value in zip((0.2126, 0.7152, 0.0722), linear, strict=True))


def tab_to(screen, target):
    for _ in range(40):
        screen.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"Tab never reached {target}")


def test_a_run_is_worked_by_keyboard_alone(server, visit):
    server.start(endless(), speed=2)
    screen = visit(server)
    screen.expect_route(FAST)
    tab_to(screen, screen.link("a – b"))
    expect(screen.page.locator("#map-keys")).to_be_visible()
    for key, name in [("ArrowRight", "b – d"), ("End", "c – d"), ("ArrowDown", "a – b")]:
        screen.press(key)
        expect(screen.link(name)).to_be_focused()

    screen.press("Enter")
    expect(screen.button("Break")).to_be_focused()
    screen.press("Escape")
    expect(screen.link("a – b")).to_be_focused()
    screen.press("Enter", "Enter")
    screen.expect_route(SLOW)
    expect(screen.page.locator("#announcer")).to_have_text("f now goes a, c, d.")
    expect(screen.link("a – b")).to_be_focused()

    whole = screen.nodes()
    screen.press("Shift+ArrowLeft")
    assert screen.nodes()["a"][0] > whole["a"][0] + 20
    screen.press("+")
    assert math.dist(screen.nodes()["a"], screen.nodes()["d"]) > 1.3 * math.dist(whole["a"], whole["d"])
    screen.press("0")
    assert screen.nodes()["a"] == pytest.approx(whole["a"], abs=1)

    screen.press("Tab")
    expect(screen.page.get_by_label("Find a node")).to_be_focused()
    tab_to(screen, screen.button("Cancel"))
    screen.press("Enter")
    screen.expect_status("cancelled")
    expect(screen.button("Start")).to_be_focused()


def test_a_phone_needs_no_sideways_scrolling_and_a_tap_near_a_link_finds_it(server, visit):
    screen = visit(server, server.start(endless(), speed=2), **PHONE)
    screen.expect_route(FAST)
    assert screen.page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    screen.click_link("a – b", lambda x, y: screen.page.touchscreen.tap(x + 10, y + 10))
    expect(screen.card).to_be_in_viewport(ratio=1)
    screen.button("Break").tap()
    screen.expect_route(SLOW)


def test_two_fingers_zoom(server, visit):
    screen = visit(server, finished(server, scenario()), **PHONE)
    screen.expect_status("finished")
    whole, box = screen.nodes(), screen.boxes("#map")[0]
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    touch = screen.page.context.new_cdp_session(screen.page)
    for kind, gap in [("touchStart", 40), *(("touchMove", gap) for gap in range(50, 130, 10))]:
        fingers = [{"x": x - gap, "y": y}, {"x": x + gap, "y": y}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    eventually(lambda: math.dist(*map(screen.nodes().get, "ad")) > 2 * math.dist(whole["a"], whole["d"]))


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_has_the_contrast_of_wcag_aa(server, visit, scheme):
    screen = visit(server, server.start(endless(), speed=2), color_scheme=scheme)
    screen.change_link("a – b", "Break")
    expect(screen.history).to_contain_text(["went down"])
    screen.click_link("c – d")
    texts = screen.page.evaluate(TEXT_COLOURS)
    assert len(texts) > 50
    for text, ink, backdrop in texts:
        darker, lighter = sorted([luminance(ink), luminance(backdrop)])
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, text
    page = screen.page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert (luminance(page) > 0.5) == (scheme == "light")


def test_every_control_has_a_name_for_screen_readers(server, visit):
    screen = visit(server, server.start(endless(), speed=1))
    screen.click_link("a – b")
    tree = screen.page.context.new_cdp_session(screen.page).send("Accessibility.getFullAXTree")["nodes"]
    roles = ("button", "combobox", "searchbox", "slider", "dialog", "image", "application")
    controls = [node for node in tree if not node["ignored"] and node["role"]["value"] in roles]
    assert len(controls) > 25
    assert [node for node in controls if not node["name"]["value"]] == []
