"""The report in Chromium, which must be on the PATH or named by the variable CHROMIUM."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest
from playwright.sync_api import Browser, Page, sync_playwright

EXAMPLES = Path(__file__).parents[2] / "examples"
COLUMN = "</text><script>document.title='ran'</script>"
LEVEL = "<img src=x id=injected>&amp;"


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    found = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert found, "Chromium is not installed"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-quic"])


@pytest.fixture
def report(browser: Browser, tmp_path: Path) -> Iterator[Callable[..., Page]]:
    """Opens a model's report offline. It must ask for nothing, and the browser must not complain."""
    context = browser.new_context(offline=True, viewport={"width": 1100, "height": 900})
    events: list[str] = []

    def open_report(*arguments: Any) -> Page:
        path = tmp_path / "report.html"
        subprocess.run([sys.executable, "-m", "breg", "report", *arguments, "-o", path], check=True)
        page = context.new_page()
        page.on(
            "request", lambda request: None if request.url == path.as_uri() else events.append(request.url)
        )
        page.on("console", lambda message: events.append(message.text))
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert events == []


def test_every_part_is_drawn(report: Callable[..., Page]) -> None:
    page = report(EXAMPLES / "dose.breg", "--estimator", "all")
    headings = ["Estimates", "Fit", "Residuals", "Influence", "Bootstrap", "Derivatives"]
    assert page.locator("h2").all_inner_texts() == headings
    assert "52.0041" in page.locator("table", has_text="Cox-Snell").inner_text()
    plots = page.locator("figure svg").all()
    boxes = [plot.bounding_box() for plot in plots]
    assert len(boxes) == 12 and all(box and box["height"] > 150 for box in boxes)
    assert [page.locator(f"#curve-1 {mark}").count() for mark in ("circle", "polygon")] == [30, 2]

    above, below = (page.locator("mfrac").first.locator("> *").nth(k).bounding_box() for k in (0, 1))
    assert above and below
    assert above["y"] + above["height"] <= below["y"], "fractions are not typeset"


def test_random_effects_are_drawn_with_their_levels(report: Callable[..., Page]) -> None:
    page = report(EXAMPLES / "plates.breg")
    assert page.locator("h2").all_inner_texts() == ["Estimates", "Fit", "Effects", "Residuals", "Derivatives"]
    assert page.locator("#curve-1 polyline[opacity='0.55']").count() == 12
    for plot in ("#effect-1", "#effect-2"):
        boxes = [dot.bounding_box() for dot in page.locator(f"{plot} circle").all()]
        lefts = [box["x"] for box in boxes if box]
        assert len(lefts) == 12 and lefts == sorted(lefts)


def test_it_fits_a_phone(report: Callable[..., Page]) -> None:
    page = report(EXAMPLES / "gasoline.breg")
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_markup_in_names_stays_text(report: Callable[..., Page], tmp_path: Path) -> None:
    rows = [f"0.{row % 7 + 2},{row},{LEVEL if row % 2 else 'plain'}" for row in range(24)]
    (tmp_path / "rows.csv").write_text("\n".join([f"y,{COLUMN},<b>g", *rows]))
    model = tmp_path / "<i>.breg"
    predictor = f"a[`<b>g`] + b*`{COLUMN}`"
    model.write_text(f'data "rows.csv"\ny ~ beta(mu, phi)\nlogit(mu) = {predictor}\nparam a[`<b>g`], b')
    page = report(model, "--estimator", "ml,pboot", "--plots", tmp_path)

    assert page.title() == "<i>.breg"
    assert page.locator("script, img, i, b, #injected").count() == 0
    assert f"a[{LEVEL}]" in page.locator("table").first.inner_text()
    assert COLUMN in (page.locator("#curve-1 svg").text_content() or "")
    assert COLUMN in (page.locator("#Derivatives").text_content() or "")
    page = page.context.new_page()
    page.goto((tmp_path / "curve-1.svg").as_uri())
    assert page.locator("script, parsererror").count() == 0 and page.locator("circle").count() > 24
