import os
from pathlib import Path

import pytest
from made_up import model, quick_experiment

import ssmfit
from ssmfit.report.page.viewer import packed

NAME = "<img src=x onerror=alert(1)>$^$"


@pytest.mark.slow
def test_the_page_works_offline_and_keeps_text_as_text(cli, save, browser):
    ssmfit.write_tree(model("grown", layers=2, dimensions=3).grow(1), f"{NAME}.csv")
    cli(
        "run",
        save(quick_experiment(data={"qsm": f"{NAME}.csv"}, uncertainty={"simulations": 200})),
        "--out",
        "r",
        "--jobs",
        1,
    )
    assert len(os.listdir("r/figures")) == 8  # noqa: PTH208
    problems, requests = [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda problem: problems.append(problem))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url := Path("r/report.html").resolve().as_uri())
        assert NAME in page.inner_text("h1") and "The fit is" in page.inner_text(".verdict")
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") != []
        assert "90% interval" in page.inner_text("body")
        view = page.locator("canvas")
        before = view.screenshot()
        view.drag_to(view, source_position={"x": 100, "y": 50}, target_position={"x": 220, "y": 60})
        assert view.screenshot() != before
    assert not problems and [r for r in requests if not r.startswith("data:")] == [url]


def test_the_largest_tree_adds_little_to_the_page():
    huge = model("grown", layers=5, branches=11).grow(1)
    assert len(huge) > 150_000 and len(packed(huge, True)["rows"]) < 250_000
