"""Choose which of several models to go on with."""

from collections.abc import Sequence
from dataclasses import replace

from ssmfit.fitting.search.base import Plan, Search
from ssmfit.fitting.search.by_errors import GLOBAL_GENERATIONS

TRIAL_SHARE = 0.2
"""No model that loses is given more than this share of the budget."""
MARGINS = (1.5, 1.3, 1.2, 1.1, 1.05, 1.0)
"""A model is dropped if its score is above this many times the best. There is one margin for each
generation, from the GA's last on."""
GOOD_START = 0.3
"""In a brief search, no other model is tried if the first scores below this at the GA's end."""
BRIEF_GENERATIONS = 16
"""A brief search usually does the work of so many generations."""


def best_of(searches: Sequence[Search], plan: Plan) -> tuple[Search, dict[str, float]]:
    """Give the search to go on with and, if there are several, each model's score, best first."""
    if len(searches) == 1:
        return searches[0], {}
    trial = replace(plan, simulations=int(TRIAL_SHARE * plan.simulations))
    if plan.brief:
        searches[0].advance(replace(trial, generations=min(GLOBAL_GENERATIONS, plan.generations)))
        if searches[0].level < GOOD_START:
            return searches[0], {searches[0].objective.space.template.name: searches[0].level}
    if searches[0].by_errors:
        leading = _race(searches, replace(trial, seconds=0.4 * plan.seconds))
    else:
        for k, search in enumerate(searches, 1):
            seconds = min(TRIAL_SHARE, 0.6 / len(searches)) * k * plan.seconds
            search.advance(replace(trial, seconds=seconds))
        leading = searches
    ranked = sorted(searches, key=lambda search: (search not in leading, search.level))
    return ranked[0], {search.objective.space.template.name: search.level for search in ranked}


def _race(searches: Sequence[Search], plan: Plan) -> Sequence[Search]:
    """Give each search one generation in turn, and drop the worse ones until one is left."""
    for generations, margin in enumerate(MARGINS, GLOBAL_GENERATIONS):
        for search in searches:
            search.advance(replace(plan, generations=min(generations, plan.generations)))
        best = min(search.level for search in searches)
        if len(searches := [search for search in searches if search.level <= margin * best]) == 1:
            break
    return searches


def expected_simulations(plan: Plan, searches: Sequence[Search]) -> int:
    """Give the work that is likely, for the display of progress."""
    generation = plan.population * searches[0].objective.replicates
    if plan.brief:
        return min(plan.simulations, BRIEF_GENERATIONS * generation)
    usual = min(plan.simulations, searches[0].usual_generations * generation)
    return int(usual * (1 + TRIAL_SHARE * (len(searches) - 1)))
