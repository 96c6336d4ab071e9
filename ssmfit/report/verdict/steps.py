"""What to do next with a fit."""

from collections.abc import Iterator

from ssmfit.models import MODELS
from ssmfit.randomness.parameters import Parameter
from ssmfit.report.parameters import declaration, spelled
from ssmfit.report.verdict.findings import Grade
from ssmfit.report.words import Summary, listed

FEW = 3
"""A fit of no more parameters than these has only what the user chose to free."""
MOST_WIDENED = 3
SHORT_SEARCH = 15
"""A search that ends by itself has more simulations than this for each parameter."""
_ALLOW_MORE = "The search was cut short, so raise or remove the limits under `optimizer`."
FREEST_MODEL = "colonizing"
"""It can take the most forms, and `auto` tries it."""


def next_steps(summary: Summary, grade: Grade, clones_differ: bool) -> Iterator[str]:
    """The reservations of a poor fit have the remedy as their own advice."""
    if grade < Grade.POOR:
        yield (
            f"{'With that in mind, you' if grade else 'You'} can use the clones. `ssmfit clone` "
            "grows as many as you need from `model.yaml`."
        )
        yield from [remedy(summary)] * clones_differ
    if "coverage" in summary["metrics"]:
        yield "The clones can only be as right as the outlines, so check those in the report."
    if len(summary["parameters"]) <= FEW or (clones_differ and not _is_too_simple(summary)):
        yield from _on_bounds(summary)
    if grade < Grade.POOR and "intervals" not in summary:
        yield "For intervals on the tree's sizes and traits, fit with `uncertainty: true`."


def _is_too_simple(summary: Summary) -> bool:
    """Say whether the user left all to a built-in model, and the freest one was not tried."""
    tried = {summary["model"], *summary.get("ranking", ())}
    is_proposed = len(summary["parameters"]) > FEW
    return is_proposed and summary["model"] in MODELS and FREEST_MODEL not in tried


def remedy(summary: Summary) -> str:
    """Give what is likeliest to bring the clones closer."""
    if _is_too_simple(summary):
        return (
            f"The model `{summary['model']}` may be unable to grow such a tree. Fit again with "
            "`model: {name: auto}`, which tries one that can take more forms."
            + f" {_ALLOW_MORE}"
            * _was_short(summary)
        )
    if len(summary["parameters"]) <= FEW:
        return (
            f"Only {listed(f'`{name}`' for name in summary['parameters'])} could change. Let the "
            "fit search for more parameters, or use `model: {name: auto}`."
        )
    if _was_short(summary):
        return _ALLOW_MORE
    return f"A fit with `--seed {summary['seed'] + 1}` may come closer."


def _was_short(summary: Summary) -> bool:
    searches = len(summary.get("members", ())) or 1
    return bool(summary["simulations"] < SHORT_SEARCH * len(summary["parameters"]) * searches)


def _on_bounds(summary: Summary) -> Iterator[str]:
    """Name the limits that held the search back. One that nature sets cannot be widened."""
    reached: list[str] = []
    wider: list[str] = []
    for name in summary["at_bound"]:
        (low, high), value = summary["bounds"][name], summary["parameters"][name]
        is_upper = high - value < value - low
        bounds = _widened(declaration(summary, name), name, low, high, is_upper)
        if bounds != (low, high) and len(wider) < MOST_WIDENED:
            limit = spelled(summary, name, high if is_upper else low)
            reached.append(f"the {'upper' if is_upper else 'lower'} limit of `{name}` ({limit})")
            wider.append("{}: [{:g}, {:g}]".format(name, *bounds))
    if wider:
        yield (
            f"The search reached {listed(reached)}. To allow more, widen the limits under `model`, "
            f"as in `bounds: {{{', '.join(wider)}}}`."
        )


def _widened(
    declared: Parameter, name: str, low: float, high: float, is_upper: bool
) -> tuple[float, float]:
    """Move one bound out by half the range, within what is physically possible."""
    end = high + (high - low) / 2 if is_upper else low - (high - low) / 2
    if not is_upper and (low > 0 or "." in name):
        end = max(end, low / 2)
    end = round(end) if declared.integer else float(f"{end:.3g}")
    end = min(max(end, declared.low), declared.high)
    return (low, max(end, high)) if is_upper else (min(end, low), high)
