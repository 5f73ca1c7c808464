"""The dashboard in the words of someone who uses it."""

import itertools
import os
import re
import shutil

from playwright.sync_api import expect

from tests.service.server import eventually, scenario

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
LAPTOP = {"width": 1366, "height": 768}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}

MIDDLE = """path => {
    const point = path.getPointAtLength(path.getTotalLength() / 2).matrixTransform(path.getScreenCTM());
    return [point.x, point.y];
}"""
BOXES = "all => all.map(each => each.getBoundingClientRect().toJSON())"
NEXT_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def chromium():
    """The browser's path, or None."""
    return os.environ.get("BANDITROUTE_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)


def finished(server, body):
    """A run that has ended before the page sees it, so that the first drawing is also the last."""
    run = server.start(body)
    server.finish(run)
    return run


def endless(**changes):
    return scenario(duration="forever") | changes


class Screen:
    def __init__(self, page, url):
        self.page, self.faults = page, []
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._heard)
        page.on("request", lambda sent: sent.url.startswith(url) or self.faults.append(sent.url))
        self.notices = page.get_by_role("alert")
        self.history = page.locator("#history li span")
        self.card = page.locator("#link-card")

    def _heard(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.locator("#map").get_by_label(re.compile(f"^{re.escape(name)},"))

    def middle_of(self, name):
        return self.link(name).evaluate(MIDDLE)

    def click_link(self, name, press=None):
        """The map may move between the aim and the press, as when a notice appears above it."""

        def opened():
            self.press("Escape")
            (press or self.page.mouse.click)(*self.middle_of(name))
            self.settle()
            return self.card.is_visible() and self.card.get_by_role("heading").text_content() == name

        eventually(opened, f"the card of {name}")

    def change_link(self, name, action):
        self.click_link(name)
        self.card.get_by_role("button", name=action).click()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def settle(self):
        self.page.evaluate(NEXT_FRAMES)

    def expect_status(self, status):
        expect(self.page.locator("#run-status")).to_have_text(status)

    def expect_figures(self, figures):
        for name, text in figures.items():
            term = self.page.locator("#figures div", has=self.page.get_by_text(name, exact=True))
            expect(term.locator("dd")).to_have_text(text)

    def expect_route(self, nodes):
        expect(self.page.locator("#route li span")).to_have_text(nodes)

    def expect_trouble(self, name, trouble):
        """It is read from the link's class, since a link that has the focus keeps its label."""
        expect(self.link(name)).to_contain_class(trouble)

    def boxes(self, selector):
        return self.page.locator(selector).evaluate_all(BOXES)

    def nodes(self):
        """Each node's place on the screen."""
        places = """all => all.map(node => {
            const box = node.getBoundingClientRect();
            return [node.dataset.node, [box.x + box.width / 2, box.y + box.height / 2]];
        })"""
        return dict(self.page.locator("[data-node]").evaluate_all(places))

    def piled_labels(self):
        """Pairs of names that overlap by more than the blank above and below their letters."""
        return [
            (a, b)
            for a, b in itertools.combinations(self.boxes("#map text"), 2)
            if min(a["right"], b["right"]) - max(a["left"], b["left"]) > 1
            and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 3
        ]
