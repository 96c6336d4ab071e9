"""A tree that colonises its crown envelope: the limbs divide it among them, down to the twigs."""

from ssmfit.life import PARAMETERS as LIFE
from ssmfit.models.colonizing.crown_envelope import check, in_the_open
from ssmfit.models.colonizing.growth import compile_half, grow
from ssmfit.models.colonizing.parameters import PARAMETERS, PRESETS
from ssmfit.models.colonizing.proposal import MEASURED, propose
from ssmfit.models.model import ModelType

MODEL = ModelType(
    name="colonizing",
    summary="Bole, forks, limbs and twigs that fill the tree's crown envelope",
    parameters=(*PARAMETERS, *LIFE),
    grow=grow,
    compile_half=compile_half,
    propose=propose,
    measured=MEASURED,
    optional=[p.name for p in PARAMETERS if p.default is None],
    realistic=True,
    sized_by_parameters=True,
    presets=PRESETS,
    check=check,
    in_the_open=in_the_open,
)
