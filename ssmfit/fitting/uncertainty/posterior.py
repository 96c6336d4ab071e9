"""Rounds of simulation that close in on the posterior, within the bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ssmfit.errors import GrowthError
from ssmfit.features.starting.faults import ABSENT
from ssmfit.fitting.evaluator import Evaluator
from ssmfit.fitting.objective import Objective, Outcome
from ssmfit.fitting.space import SearchSpace, mirrored
from ssmfit.fitting.uncertainty import likelihood
from ssmfit.fitting.uncertainty.sampling import sample_in_cube
from ssmfit.randomness.seeds import derive_seed

ROUNDS = (0.2, 0.2, 0.25, 0.35)
"""Each round's share of the budget. Each is analysed together with the one before."""
MISSPECIFIED_ROUNDS = 2
"""A model that cannot make the data gets only so many, since its misfit sets the width."""
FIRST_SPREAD = 0.12
WIDENING = 2.0
"""A round simulates from the last posterior, made this many times as wide."""
FAULT_JITTER = 0.04
"""A fault that seems absent is still tried at this share of its range."""
DRAWS = 2000
PROPOSAL_DRAWS = 400
"""These are enough to place the next round's simulations, which are jittered."""
BATCH = 128
MOST_REPLICATES = 30


@dataclass(frozen=True)
class Posterior:
    points: np.ndarray
    """(DRAWS, d) the draws, as points of the unit cube."""
    misspecified: bool
    """The model cannot make the data, and the likelihood was widened to allow for that."""
    explained: dict[str, np.ndarray]
    """For each feature, the share of each parameter's variance that it explains alone."""
    refined: bool = False
    """The draws were moved to where their trees have the data's sizes. Each is there repeatedly."""


@dataclass(frozen=True)
class Summariser:
    """A task that grows as many trees as the data has, and gives their summaries."""

    objective: Objective
    data_summaries: np.ndarray

    @property
    def space(self) -> SearchSpace:
        return self.objective.space

    @property
    def replicates(self) -> int:
        return self.objective.replicates

    def __call__(self, point: np.ndarray, seed: int) -> Outcome:
        grown, errors = self.objective.simulate(point, seed)
        values = np.full(len(self.data_summaries), np.nan)
        if grown:
            values = np.concatenate(self.objective.summarise(grown))
        return Outcome(values, tuple(map(str, errors)))

    def lost(self, message: str) -> Outcome:
        return Outcome(np.full(len(self.data_summaries), np.nan), (message,) * self.replicates)


def infer(
    objective: Objective,
    start: np.ndarray,
    simulations: int,
    seconds: float,
    evaluate: Evaluator,
    earlier: tuple[np.ndarray, np.ndarray] | None = None,
    repeats: Sequence[np.ndarray] = (),
) -> Posterior:
    """Estimate the posterior near `start`, which is the optimiser's estimate.

    A round stops short once its share of the time is spent. `earlier` holds points near the start,
    with their summaries. If there are enough they are the first round, which is valid because the
    likelihood does not depend on where simulations were placed. `repeats` holds the summaries of
    several reconstructions, whose scatter adds to the noise.
    """
    comparison, space = objective.comparison, objective.space
    by_feature = objective.observed
    observed = np.concatenate(by_feature)
    replicates = min(len(comparison.data), MOST_REPLICATES)
    task = Summariser(replace(objective, replicates=replicates), observed)
    rng = np.random.default_rng(derive_seed(evaluate.seed, "posterior"))
    scatter = np.zeros((0, len(observed)))
    if len(repeats) > 1:
        scatter = np.nan_to_num(repeats - np.mean(repeats, axis=0)) / (len(repeats) - 1) ** 0.5
    scales = np.array([prior.scale for prior in space.priors.values()])
    fewest = 5 * (len(space) + 2)

    proposal = start + FIRST_SPREAD * rng.standard_normal((DRAWS, len(space)))
    rounds: list[tuple[np.ndarray, np.ndarray]] = []
    misspecified, spread = False, np.zeros(len(observed))
    for number, share in enumerate(ROUNDS):
        count = max(fewest, int(share * simulations / replicates))
        if (
            not number
            and earlier is not None
            and len(_living(*earlier)[0]) >= max(fewest, count / 3)
        ):
            rounds = [_living(*earlier)]
        else:
            wanted = _points_to_simulate(proposal, count, space, rng)
            deadline = evaluate.seconds + share * seconds
            rounds = [*rounds[-1:], _simulate(task, wanted, number, deadline, evaluate)]
        points, summaries = (np.concatenate(part) for part in zip(*rounds, strict=True))
        if len(points) < 2 * len(space) + 4:
            raise GrowthError(
                "too few trees near the fitted model live to estimate its uncertainty"
            )
        scaled = likelihood.standardise(summaries, observed, scatter)
        spread[scaled.kept] = np.maximum(spread[scaled.kept], scaled.unit)
        misspecified = misspecified or likelihood.is_misspecified(scaled)
        used = (
            likelihood.blurred(points, scaled, spread[scaled.kept], rng) if misspecified else scaled
        )
        precision, shift = likelihood.gaussian_likelihood(
            points, used, evaluate.conventions.leaves_mean_out, evaluate.conventions.drops_mean
        )
        saves = evaluate.conventions.spares_rounds
        last = number + 1 >= (MISSPECIFIED_ROUNDS if misspecified and saves else len(ROUNDS))
        drawn = PROPOSAL_DRAWS if saves and not last else DRAWS
        draws = sample_in_cube(precision, shift, drawn, rng, scales, ABSENT)
        if last:
            break
        proposal = draws.mean(axis=0) + WIDENING * (draws - draws.mean(axis=0))

    owner = np.repeat(np.arange(len(by_feature)), [len(part) for part in by_feature])[scaled.kept]
    explained = {
        label: likelihood.explained(points, scaled.simulated[:, owner == k])
        for k, label in enumerate(comparison.labels)
    }
    return Posterior(draws, misspecified, explained)


def _points_to_simulate(
    proposal: np.ndarray, count: int, space: SearchSpace, rng: np.random.Generator
) -> np.ndarray:
    """Draw from the proposal. A whole number also tries its neighbours, to show its slope."""
    jitter = np.maximum(0.2 * proposal.std(axis=0), 0.3 * space.steps) + 1e-4
    jitter[space.of_model :] += FAULT_JITTER
    points = proposal[rng.integers(len(proposal), size=count)] + jitter * rng.standard_normal(
        (count, len(space))
    )
    faults = points[:, space.of_model :]
    faults[faults < 0] = 0.0
    return space.point(space.values(mirrored(points)))


def _simulate(
    task: Summariser, points: np.ndarray, number: int, deadline: float, evaluate: Evaluator
) -> tuple[np.ndarray, np.ndarray]:
    """Give the points whose trees lived, and their summaries."""
    batches: list[tuple[np.ndarray, np.ndarray]] = []
    for first in range(0, len(points), BATCH):
        if batches and evaluate.seconds > deadline:
            break
        batches.append(
            evaluate(task, points[first : first + BATCH], f"posterior{number}", first // BATCH)
        )
        evaluate.report("uncertainty")
    return _living(*(np.concatenate(part) for part in zip(*batches, strict=True)))


def _living(points: np.ndarray, summaries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    alive = np.isfinite(summaries).any(axis=1)
    return points[alive], summaries[alive]
