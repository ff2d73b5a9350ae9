"""Takes the README's screenshot: `make screenshot`."""

import tempfile
from pathlib import Path
from random import Random

from playwright.sync_api import sync_playwright

from tests.support.bids import bid, document
from tests.support.dispatch import at, script
from tests.support.needs import program
from tests.support.simulator import serving

random = Random(3)
bids = [
    bid(
        str(n),
        eda=eda,
        direction=way,
        quantity=random.randint(10, 60),
        price=random.randint(*prices),
    )
    for eda, way, prices in (("ACMEH1", "A01", (60, 190)), ("ACMEH2", "A02", (5, 55)))
    for n in range(14)
]
with (
    tempfile.TemporaryDirectory() as folder,
    serving(Path(folder)) as server,
    sync_playwright() as playwright,
):
    sandbox = server.sandbox(id="my-test")
    sandbox.participant().file(document(bids))
    script(sandbox, need_mw=[300] * 4)
    sandbox.advance(to=at(-30))
    browser = playwright.chromium.launch(executable_path=program("chromium", "google-chrome"))
    page = browser.new_page(viewport={"width": 1200, "height": 650})
    page.goto(f"{server.control_url}/console/my-test/hours/2027-03-10T12:00:00Z")
    page.screenshot(path=Path(__file__).with_name("console.png"))
