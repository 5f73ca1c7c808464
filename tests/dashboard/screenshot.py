"""Takes docs/images/dashboard.png: `python -m tests.dashboard.screenshot`."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.dashboard.screen import FLAGS, LAPTOP, Screen, chromium
from tests.service.server import PATIENCE, Server

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "dashboard.png"
FAULTS = (
    {"at": "6s", "between": ["FR", "CH"], "set": {"loss": "5%"}},
    {"at": "13s", "between": ["IT", "GR"], "set": {"delay": "50ms"}},
)
TAKEN_AT = "0:21"


def main(picture=PICTURE):
    expect.set_options(timeout=PATIENCE * 1000)
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        screen = Screen(browser.new_page(viewport=LAPTOP), server.url)
        server.post("/v1/examples/geant-live/runs", status=201, speed=1, baseline="link-state")
        for fault in FAULTS:
            server.post("/v1/runs/latest/events", fault)
        screen.page.goto(server.url)
        expect(screen.page.locator("#run-time")).to_have_text(TAKEN_AT)
        shot = Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")
    shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        picture, optimize=True
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
