"""Every page in a real browser, offline, on a narrow screen."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from playwright.sync_api import sync_playwright

from solarlib.reports.notebooks import all_notebooks
from solarlib.reports.pages import report_page
from tests.made_up import cloudy

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on the PATH")


@pytest.fixture(scope="module")
def visit():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)

        def checked(path):
            page, trouble = browser.new_page(viewport={"width": 375, "height": 700}, offline=True), []
            page.on("console", lambda message: trouble.append(message.text))
            page.on("pageerror", lambda error: trouble.append(error))
            page.on("request", lambda request: request.url.startswith("http") and trouble.append(request.url))
            page.goto(path.as_uri())
            assert trouble == []
            assert page.locator("script").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") <= 375
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
            return page

        yield checked


@pytest.mark.parametrize("notebook", all_notebooks(), ids=lambda notebook: notebook.name)
def test_a_report_shows_its_equations_and_folds_its_code(visit, notebook, tmp_path):
    content = nbformat.read(notebook.path, 4)
    record = {"title": notebook.title, "parameters": notebook.defaults, "versions": {}}
    (tmp_path / "report.html").write_text(report_page(content, record), encoding="utf-8")
    page = visit(tmp_path / "report.html")

    displayed = sum(cell.source.count("$$") for cell in content.cells if cell.cell_type == "markdown") // 2
    heights = page.locator("svg.math").evaluate_all("all => all.map(each => each.getBoundingClientRect().height)")
    assert page.locator(".equation svg").count() == displayed
    assert all(3 < height < 120 for height in heights)
    assert not set("$\\") & set(page.inner_text("main"))

    tops = [page.locator(each).first.bounding_box()["y"] for each in ("h1", ".answer", "img", ".contents", "h2")]
    assert tops == sorted(tops)
    assert ": yes" not in page.inner_text("main")
    assert page.locator(".contents a").all_inner_texts() == page.locator("h2").all_inner_texts()
    page.locator(".contents a").last.click()
    assert page.locator(":target").inner_text() == page.locator("h2").last.inner_text()

    code = page.locator(".highlight").first
    assert not code.is_visible()
    page.locator("details:has(.highlight) summary").first.click()
    assert code.is_visible()
    page.close()


def test_a_station_named_script_is_shown_as_text(visit, tmp_path):
    name = "<script>alert(1)</script>"
    cloudy().data.to_csv(tmp_path / "log.csv")
    (tmp_path / "<script>.yaml").write_text(f"source: log.csv\nlatitude: 45\nlongitude: 0\nname: '{name}'")
    for words in (["run", "references", "-p"], ["sweep", "references", "-g"]):
        subprocess.run([sys.executable, "-m", "solarlib", *words, "station", "<script>.yaml"], cwd=tmp_path, check=True)
    for path in ("reports/index.html", "reports/references/report.html"):
        assert name in visit(tmp_path / path).inner_text("main")
    assert "<script>" in visit(tmp_path / "sweeps/references/index.html").inner_text("main")
