"""The list of models. A new model is one small file and one entry here."""

from compmap_lib.glossary.errors import InputError
from compmap_lib.models import clearance, corrected, cubic, hybrid, losses, network, speed, volumetric
from compmap_lib.models.base import Model


class _Models(dict[str, Model]):
    """The models that `fit` and `compare` take: a dict from each name to its description.

    A description has `summary`, `source`, `min_points` (the fewest tests), `outputs`, `takes_speed` and `options`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cubic = cm.MODELS["ahri540"]
    >>> cubic.summary, cubic.min_points
    ('Cubic in the two dew points', 11)
    """


FAMILIES = {
    "physics with a Gaussian process": [hybrid.HYBRID],
    "polynomials in the dew points": [
        cubic.AHRI540,
        corrected.CORRECTED,
        cubic.STEPWISE,
        speed.SHAO,
        cubic.POLYNOMIAL30,
    ],
    "fitted efficiencies": [volumetric.MPOLY, speed.QIAO, volumetric.RASMUSSEN],
    "clearance models": [clearance.JAHNIG, clearance.ARORA, clearance.ZAKULA],
    "loss models": [losses.WINANDY, losses.WINANDY_SCROLL, losses.NAVARRO],
    "neural network": [network.NETWORK],
}
MODELS = _Models({model.name: model for family in FAMILIES.values() for model in family})
DEFAULT_MODEL = "hybrid"


def find_model(name: str) -> Model:
    if not isinstance(name, str) or name.lower() not in MODELS:
        raise InputError(f"There is no model {name!r}. Choose from {', '.join(MODELS)}.")
    return MODELS[name.lower()]
