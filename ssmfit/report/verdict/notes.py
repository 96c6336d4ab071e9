"""What is good to know of a fit, but is no fault of it."""

from collections.abc import Iterator

from ssmfit.models import MODELS
from ssmfit.report.growth import on_ages
from ssmfit.report.verdict.details import MEANING_OF_DS
from ssmfit.report.verdict.sizes import FIGURES
from ssmfit.report.words import Summary, amount, listed

_FAULTS = {
    "radius_bias": ("radii too thick by", 1000, " mm"),
    "missing_top": ("a missing top of", 100, "% of the height"),
    "lost_wood": ("lost thin wood of", 100, "% of the length"),
    "radius_noise": ("noise in radii of", 100, "%"),
}


def notes(summary: Summary) -> Iterator[str]:
    yield f"Ds is {summary['distance']:.3f}. This is {MEANING_OF_DS}"
    yield from on_ages(summary.get("lives", {}))
    if summary.get("failures") and summary["model"] not in MODELS:
        yield f"The first simulation to fail: {summary['failures'][0]['message']}."
    if "members" in summary:
        yield (
            f"Each clone takes after one of {len(summary['members'])} trees that were fitted "
            "singly, and is blended with the others."
        )
    if "scan_faults" in summary:
        yield _on_scan(summary)
    yield from _on_wood(summary)
    if summary.get("repeats"):
        yield _on_repeats(summary["repeats"])
    if others := [f"`{name}`" for name in summary.get("ranking", ()) if name != summary["model"]]:
        yield f"The model `{summary['model']}` did better in a short trial than {listed(others)}."
    if loose := summary.get("unconstrained"):
        yield (
            f"The data does not constrain {len(loose)} of the {len(summary['parameters'])} "
            "parameters that were searched for, so their values say nothing about the tree."
        )


def _on_wood(summary: Summary) -> Iterator[str]:
    first: Summary = next(iter(summary.get("traits", ())), {})
    if "uncorrected_volume_m3" in first:
        yield (
            f"The real tree's volume and biomass are corrected to twigs of "
            f"{first['twig_diameter_mm']:g} mm. The clones keep the scan's thicker twigs, so they "
            "hold more wood."
        )
    density = first.get("density_kg_m3")
    if density and all(row.get("density_kg_m3") == density for row in summary["traits"]):
        yield f"Biomass is worked out with a wood density of {density:g} kg/m³."


def _on_scan(summary: Summary) -> str:
    likely, possible = [], []
    for name, fault in summary["scan_faults"].items():
        words, factor, unit = _FAULTS[name]
        value, low, high = (f"{factor * v:.2g}" for v in (fault["estimate"], *fault["interval"]))
        if fault["interval"][0] > 0:
            likely.append(f"{words} {value}{unit} ({low} to {high})")
        elif fault["interval"][1] > 0:
            possible.append(f"{words} up to {high}{unit}")
    said = [f"The scan shows {listed(likely) or 'no fault for certain'}."]
    said += [f"It may have {listed(possible)}."] * bool(possible)
    said.append("The intervals allow for that, and the clones are written without the faults.")
    volume = summary["metrics"].get("volume_m3", {})
    if volume.get("without_faults"):
        whole, scanned = (amount(volume[s]["median"], "m3") for s in ("without_faults", "clones"))
        said.append(f"They hold {whole} of wood, which such a scan would show as {scanned}.")
    return " ".join(said)


def _on_repeats(repeats: Summary) -> str:
    """The noise is the root mean square, over the trees, of the models' relative deviations."""
    noise = []
    for name in ("height_m", "dbh_m", "volume_m3"):
        known = [own for r in repeats.values() if (own := r["metrics"][name]) and own["std"]]
        if known:
            share = (sum((own["std"] / own["mean"]) ** 2 for own in known) / len(known)) ** 0.5
            noise.append(f"{share:.1%} in {FIGURES[name].label}")
    count = sum(len(r["models"]) for r in repeats.values())
    whose = "the same tree" if len(repeats) == 1 else f"{len(repeats)} trees"
    said = f"The {count} models of {whose} scatter by {listed(noise) or 'nothing'}"
    return f"{said}: the noise of the reconstruction."
