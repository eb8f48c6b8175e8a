"""Drives the page in headless Chromium: web.py STORY URL FOLDER_FOR_SCREENSHOTS"""

import itertools
import re
import shutil
import sys

from playwright.sync_api import expect, sync_playwright

# A step of the replay is over sooner than Playwright looks again, so the page keeps watch itself.
NOTE_BACKTRACK = """(map) => new MutationObserver(() => {
    const line = map.querySelector("line.backtrack");
    if (line) map.dataset.backtrack = line.textContent;
}).observe(map, { childList: true })"""


def lab(page):
    expect(page.locator("#federation circle")).to_have_count(5)
    page.locator("#federation").evaluate(NOTE_BACKTRACK)
    # Past the menu of domains, and the two of endpoints.
    for _ in range(4):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_text("Lit on d1 › d2 › d3 › d4 › d5")
    expect(page.locator("#federation")).to_have_attribute("data-backtrack", re.compile("d3"))
    expect(page.locator("#events")).to_contain_text("backtrack to d3")
    expect(page.locator("#federation line.chosen")).to_have_count(4)
    expect(page.locator("#spectrum rect.chosen").first).to_be_attached()

    page.select_option("#link", "d3/d3-d5")
    page.get_by_role("button", name="Cut").press("Enter")
    expect(page.locator("#federation line.down")).to_have_count(1)
    yield

    page.get_by_role("button", name="Delete").press("Enter")
    expect(page.locator("#paths")).to_contain_text("None")


def hostile(page):
    expect(page.locator("#spectrum")).to_contain_text("<img src=x onerror=alert(1)>")
    page.get_by_role("button", name="<script>alert(2)</script>").press("Enter")
    expect(page.locator("#network line.chosen")).to_have_count(2)
    expect(page.locator("#paths button")).to_be_focused()
    expect(page.locator("main img, main script")).to_have_count(0)
    expect(page.get_by_role("button")).to_have_count(1)
    yield


def sections(page):
    expect(page.locator("#network circle.pool")).to_have_count(4)
    page.get_by_role("button", name="far").press("Enter")
    expect(page.locator("#network line.chosen")).to_have_count(3)
    expect(page.locator("#network line.next")).to_have_count(1)
    expect(page.locator("#network circle.regenerating")).to_have_count(2)
    expect(page.locator("#pools td", has_text="1/2")).to_have_count(2)
    metrics = page.request.get(f"{url}metrics").text()
    assert 'lightfed_regenerators_used{node="b"} 1' in metrics, metrics
    yield


def fifty(page):
    expect(page.locator("#federation text")).to_have_count(50)
    page.get_by_role("button", name="Create lightpath").click()
    expect(page.locator("#outcome")).to_contain_text("Lit on")
    yield
    boxes = page.evaluate("""() => [...document.querySelectorAll("#federation text")]
        .map((label) => label.getBoundingClientRect().toJSON())""")
    assert min(box["height"] for box in boxes) >= 11
    for a, b in itertools.combinations(boxes, 2):
        apart = [a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at] for at, size in AXES]
        assert any(apart), f"two names overlap: {a} {b}"


AXES = [("x", "width"), ("y", "height")]
story, url, folder = sys.argv[1:]
expect.set_options(timeout=30_000)
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1360, "height": 800})
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda request: request.url.startswith(url) or trouble.append(request.url))
    # A stream of events that is slow to open must cost the page none of them.
    page.route("**/api/events", lambda route: (page.wait_for_timeout(1000), route.continue_()))
    page.goto(url)
    for _ in {"lab": lab, "hostile": hostile, "sections": sections, "fifty": fifty}[story](page):
        page.screenshot(path=f"{folder}/{story}.png", full_page=True)
    assert not trouble, trouble
print("done")
