"""The picture for docs/operating.md: CYCLE_PICTURE=docs/cycle.png pytest -k from_nothing"""

import io
import os


def photograph(origin, run, path):
    from PIL import Image
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM"))
        page = browser.new_page(viewport={"width": 1400, "height": 1078})
        page.route(lambda url: not url.startswith(origin), lambda route: route.abort())
        page.goto(f"{origin}/v2/runs/flow-run/{run}")
        page.get_by_text("crawl Skipped").wait_for(timeout=40_000)
        page.wait_for_timeout(20_000)  # the graph is drawn on a canvas, which gives no sign
        whole = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    without_menu = whole.crop((258, 0, *whole.size))
    without_menu.quantize(64, Image.Quantize.FASTOCTREE).save(path, optimize=True)
