"""Which of several models to go on with."""

from collections.abc import Sequence
from dataclasses import replace

from ssmfit.fitting.refinement import GLOBAL_GENERATIONS, METHOD
from ssmfit.fitting.search import Plan, Search

TRIAL_SHARE = 0.2
"""No model that loses is given more than this share of the budget."""
MARGINS = (1.5, 1.3, 1.2, 1.1, 1.05, 1.0)
"""From the GA's last generation on: a model is dropped if its score is this many times the best."""
USUAL_ROUNDS = 26


def contest(searches: Sequence[Search], plan: Plan) -> tuple[Search, dict[str, float]]:
    """The best, and each model's score when it was last tried, best first, if there are several."""
    if len(searches) == 1:
        return searches[0], {}
    trial = replace(plan, simulations=int(TRIAL_SHARE * plan.simulations))
    if plan.method == METHOD:
        leading = _race(searches, replace(trial, seconds=0.4 * plan.seconds))
    else:
        for k, search in enumerate(searches, 1):
            seconds = min(TRIAL_SHARE, 0.6 / len(searches)) * k * plan.seconds
            search.advance(replace(trial, seconds=seconds))
        leading = searches
    ranked = sorted(searches, key=lambda search: (search not in leading, search.level))
    return ranked[0], {search.objective.space.template.name: search.level for search in ranked}


def _race(searches: Sequence[Search], plan: Plan) -> Sequence[Search]:
    """A generation each, in turn, until one is left."""
    for generations, margin in enumerate(MARGINS, GLOBAL_GENERATIONS):
        for search in searches:
            search.advance(replace(plan, generations=min(generations, plan.generations)))
        best = min(search.level for search in searches)
        if len(searches := [search for search in searches if search.level <= margin * best]) == 1:
            break
    return searches


def expected_simulations(plan: Plan, searches: Sequence[Search]) -> int:
    """For the progress display. The default search stops well before its budget ends."""
    usual = plan.simulations
    if plan.method == METHOD:
        usual = min(usual, USUAL_ROUNDS * plan.population * searches[0].objective.replicates)
    return int(usual * (1 + TRIAL_SHARE * (len(searches) - 1)))
