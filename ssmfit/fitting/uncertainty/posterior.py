"""Rounds of simulation that close in on the posterior, under a flat prior within the bounds."""

from dataclasses import dataclass, replace

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective
from ssmfit.fitting.space import SearchSpace, mirrored
from ssmfit.fitting.uncertainty import likelihood
from ssmfit.fitting.uncertainty.summaries import Summariser, summarise
from ssmfit.randomness.seeds import derive_seed

ROUNDS = (0.2, 0.2, 0.25, 0.35)
"""Each round's share of the budget. Each is analysed together with the one before."""
FIRST_SPREAD = 0.12
WIDENING = 2.0
"""A round simulates from the last posterior, made this many times as wide."""
DRAWS = 2000
BATCH = 128
MOST_REPLICATES = 30


@dataclass(frozen=True)
class Posterior:
    points: np.ndarray
    """(DRAWS, d) in the unit cube."""
    foreign: bool
    """The model cannot make the data, and the likelihood was widened to allow for that."""
    explained: dict[str, np.ndarray]
    """For each feature, the share of each parameter's variance that it explains alone."""


def infer(
    objective: Objective, start: np.ndarray, simulations: int, seconds: float, evaluate: Evaluator
) -> Posterior:
    """`start` is the optimiser's estimate. A round stops short once its share of time is spent."""
    comparison, space = objective.comparison, objective.space
    by_feature = summarise(comparison.data, comparison.features)
    observed = np.concatenate(by_feature)
    replicates = min(len(comparison.data), MOST_REPLICATES)
    task = Summariser(replace(objective, replicates=replicates), len(observed))
    rng = np.random.default_rng(derive_seed(evaluate.seed, "posterior"))
    fewest = 5 * (len(space) + 2)

    proposal = start + FIRST_SPREAD * rng.standard_normal((DRAWS, len(space)))
    rounds: list[tuple[np.ndarray, np.ndarray]] = []
    foreign, spread = False, np.zeros(len(observed))
    for number, share in enumerate(ROUNDS):
        wanted = _spread_out(
            proposal, max(fewest, int(share * simulations / replicates)), space, rng
        )
        rounds = [
            *rounds[-1:],
            _simulate(task, wanted, number, evaluate.seconds + share * seconds, evaluate),
        ]
        points, summaries = (np.concatenate(part) for part in zip(*rounds, strict=True))
        if len(points) < 2 * len(space) + 4:
            raise GrowthError(
                "too few trees near the fitted model live to estimate its uncertainty"
            )
        scaled = likelihood.standardise(summaries, observed)
        spread[scaled.kept] = np.maximum(spread[scaled.kept], scaled.unit)
        foreign = foreign or likelihood.is_foreign(scaled)
        used = likelihood.blurred(points, scaled, spread[scaled.kept], rng) if foreign else scaled
        draws = likelihood.sample_in_cube(*likelihood.gaussian_likelihood(points, used), DRAWS, rng)
        proposal = draws.mean(axis=0) + WIDENING * (draws - draws.mean(axis=0))

    owner = np.repeat(np.arange(len(by_feature)), [len(part) for part in by_feature])[scaled.kept]
    explained = {
        label: likelihood.explained(points, scaled.simulated[:, owner == k])
        for k, label in enumerate(comparison.labels)
    }
    return Posterior(draws, foreign, explained)


def _spread_out(
    proposal: np.ndarray, count: int, space: SearchSpace, rng: np.random.Generator
) -> np.ndarray:
    """Points to simulate. A whole number still tries its neighbours, so that its slope is seen."""
    step = space.whole / (space.high - space.low + 1)
    jitter = np.maximum(0.2 * proposal.std(axis=0), 0.3 * step) + 1e-4
    points = proposal[rng.integers(len(proposal), size=count)] + jitter * rng.standard_normal(
        (count, len(space))
    )
    return space.point(space.values(mirrored(points)))


def _simulate(
    task: Summariser, points: np.ndarray, number: int, deadline: float, evaluate: Evaluator
) -> tuple[np.ndarray, np.ndarray]:
    """The points whose trees lived, and their summaries."""
    batches: list[np.ndarray] = []
    for first in range(0, len(points), BATCH):
        if batches and evaluate.seconds > deadline:
            break
        batches.append(
            evaluate(task, points[first : first + BATCH], f"posterior{number}", first // BATCH)
        )
        evaluate.report("uncertainty")
    summaries = np.concatenate(batches)
    alive = np.isfinite(summaries).any(axis=1)
    return points[: len(alive)][alive], summaries[alive]
