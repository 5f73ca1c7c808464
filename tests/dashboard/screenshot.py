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
BREAK = {"at": "10s", "between": ["FR", "CH"], "set": {"up": False}}
TAKEN_AT = "0:21"


def main(picture=PICTURE):
    expect.set_options(timeout=PATIENCE * 1000)
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=FLAGS)
        screen = Screen(browser.new_page(viewport=LAPTOP), server.url)
        run = "/v1/runs/" + server.post("/v1/examples/geant-live/runs", status=201, speed=1)["id"]
        server.post(f"{run}/events", BREAK)
        screen.page.goto(server.url)
        expect(screen.page.locator("#run-time")).to_have_text(TAKEN_AT)
        expect(screen.page.locator("#hint")).to_contain_text("Every route goes round it")
        shot = Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")
    shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(
        picture, optimize=True
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
