"""The choices that a run keeps from its first simulation to its last."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ssmfit.fitting.comparison import Comparison
from ssmfit.fitting.residuals import Residuals
from ssmfit.models import AUTOMATIC
from ssmfit.version import FORMAT_VERSION

_COARSE = partial(Residuals, coarse=True)


@dataclass(frozen=True)
class Conventions:
    """The defaults are how a new run works. `runs.versions` has what earlier releases did.

    A stopped run is resumed by replaying its checkpoint, so it must go on as it began.
    """

    version: int = FORMAT_VERSION
    """The number that the checkpoint is given. No other code looks at it."""

    model_version: int = FORMAT_VERSION
    """The number that its model file is given, so that a resume finds its own file unchanged."""
    stores_foliage: bool = True
    """The model file says whether the tree is a conifer."""

    traces_wood: bool = True
    """Limbs are traced in clouds and photos, and repeated models of one tree count as one."""
    rejects_doubtful_bases: bool = True
    """A photo is left out if the base of its stem is in doubt."""
    cloud_reader: Callable[..., Any] | None = None
    """What finds the trees in a point cloud, if not the present reader."""
    wood_tracer: Callable[..., Any] | None = None
    """What traces the wood in a cloud, if not the present one, which tells it from foliage."""
    finds_masks: bool = True
    """A folder of masks beside the photos is used even if the experiment does not name it."""

    automatic_models: tuple[str, ...] = AUTOMATIC
    """The models that `auto` tries."""
    measures_unnamed: bool = True
    """Where the user names what to fit, the model still reads its other values from the data."""
    proposes_local_form: bool = True
    """The model is given whorls, clearance and the scan's side branches, and knows the species."""
    compares_form: bool = True
    """The default features include those of form."""
    default_method: str = "ga+gauss_newton"
    fits_members: bool = True
    """Each tree of a group is fitted singly."""
    estimates_faults: bool = True
    """A fault of the scan that the user does not state is estimated, and not taken to be 0."""
    stops_early: bool = True
    """`colonizing`'s fit to a scan ends sooner, and spares the trial of other models."""

    polishing_errors: Callable[[Comparison], Residuals] = _COARSE
    """The signed errors by which a search on scores polishes its estimate."""
    portable_arithmetic: bool = True
    """Candidates are rounded and stored, so that another processor can resume the run."""
    leaves_mean_out: bool = True
    """The posterior's leave-one-out errors allow for the estimated mean."""
    drops_mean: bool = True
    """That mean is then taken out of each prediction, where it would give the parameter away."""
    estimate_within_intervals: bool = True
    """The estimate is moved to lie within the posterior's intervals."""
    refines_posterior: bool = True
    """Its draws are brought to the data's sizes, and the estimate is kept off the intervals' ends.
    A group's mean counts all its trees."""
    spares_rounds: bool = True
    """A model that cannot make the data gets fewer rounds, and early rounds get fewer draws."""
    packs_records: bool = True
    """The checkpoint's values are compressed, and have fewer digits if summaries are among them."""
    twin_keeps_crowns: bool = True
    """In a batch's twin, the trees keep their fitted crowns and do not compete a second time."""
    rounds_batch_clones: bool = True
    """A batch writes its clones with fewer digits, which more than halves their size."""


CURRENT = Conventions()
