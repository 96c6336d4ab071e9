"""Every kind of page fits a telephone and a sheet of A4."""

from pathlib import Path

import pytest
from conftest import ROOT
from made_up import quick_experiment

import ssmfit

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::ssmfit.SsmfitWarning"),
    pytest.mark.usefixtures("few_clones"),
]
WIDTHS = {"screen": 400, "print": 680}
"""A4 is 680 px wide within the page's margins."""
BRIEF = {"model": {"name": "colonizing"}, "optimizer": {"simulations": 48}, "clones": 2}
FAULTS = """() => {
    document.querySelectorAll("details").forEach(part => part.open = true);
    const edge = document.documentElement.clientWidth + 1;
    const isCut = part => part.matches("td, th") && part.scrollWidth > part.clientWidth + 1;
    const isSquashed = part => {
        const {width, height} = part.getBoundingClientRect();
        const own = part.naturalWidth / part.naturalHeight;
        return part.matches("img") && Math.abs(width / height / own - 1) > 0.02;
    };
    const overflows = part => part.getBoundingClientRect().right > edge;
    return [...document.body.querySelectorAll("*")]
        .filter(part => overflows(part) || isCut(part) || isSquashed(part))
        .map(part => `${part.tagName} ${part.textContent.slice(0, 40)}`);
}"""


def with_intervals(folder):
    experiment = quick_experiment(uncertainty={"simulations": 100}, optimizer=BRIEF["optimizer"])
    return ssmfit.run(experiment, out=folder, jobs=1)


def of_photos(folder):
    photos = [str(ROOT / f"data/rendered/rendered_0{k}.png") for k in range(3)]
    experiment = {"data": {"photos": photos, "height": 11}, "model": {"name": "grown"}}
    return ssmfit.run(experiment | {"optimizer": {"simulations": 48}}, out=folder, jobs=1)


def of_a_batch(folder):
    experiment = BRIEF | {"data": {"qsm": str(ROOT / "data/qsm")}, "each": True}
    return ssmfit.run(experiment, out=folder, jobs=1)


def of_a_life(folder):
    data = {"qsm": str(ROOT / "data/qsm/simulated_young_pine.csv"), "year": 2020, "age": 12}
    fit = ssmfit.run(BRIEF | {"data": data}, out=folder, jobs=1)
    fit.grow(years=[2015, 2030]).save(folder / "life")


def of_a_stand(folder):
    experiment = BRIEF | {"data": {"measurements": str(ROOT / "data/plot_surveys.csv")}}
    fit = ssmfit.run(experiment | {"plot_area": 900}, out=folder, jobs=1)
    fit.grow(years=[2030]).save(folder / "later")


def faults_of(browser, path, medium):
    with browser.new_context(viewport={"width": WIDTHS[medium], "height": 900}) as context:
        page = context.new_page()
        page.emulate_media(media=medium)
        page.goto(path.as_uri())
        return page.evaluate(FAULTS)


@pytest.mark.parametrize("write", [with_intervals, of_photos, of_a_batch, of_a_life, of_a_stand])
def test_nothing_overflows_or_is_squashed(tmp_path, browser, write):
    write(tmp_path / "run")
    pages = list(tmp_path.rglob("report.html"))
    assert pages
    for path in pages:
        assert {medium: faults_of(browser, path, medium) for medium in WIDTHS} == {
            "screen": [],
            "print": [],
        }


def test_a_table_that_is_too_wide_would_be_found(tmp_path, browser):
    path = Path(tmp_path, "wide.html")
    path.write_text(f"<table><tr>{'<td>1234.5678</td>' * 12}</tr></table>")
    assert all(faults_of(browser, path, medium) for medium in WIDTHS)
