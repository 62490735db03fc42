"""The list of models. A new model is one small file and one line here."""

from compmap_lib.errors import InputError
from compmap_lib.models import clearance, corrected, cubic, hybrid, losses, network, speed, volumetric
from compmap_lib.models.base import Model

MODELS = {
    model.name: model
    for model in (
        hybrid.HYBRID,
        cubic.AHRI540,
        corrected.CORRECTED,
        cubic.STEPWISE,
        volumetric.MPOLY,
        speed.QIAO,
        clearance.JAHNIG,
        volumetric.RASMUSSEN,
        clearance.ARORA,
        clearance.ZAKULA,
        losses.WINANDY,
        losses.NAVARRO,
        speed.SHAO,
        network.NETWORK,
        cubic.POLYNOMIAL30,
    )
}
DEFAULT_MODEL = "hybrid"


def find_model(name: str) -> Model:
    if not isinstance(name, str) or name.lower() not in MODELS:
        raise InputError(f"There is no model {name!r}. Choose from {', '.join(MODELS)}.")
    return MODELS[name.lower()]
