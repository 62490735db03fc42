"""How a series of tests injected: the pressure that goes with each place on the envelope, and how far it varied."""

from dataclasses import dataclass

import numpy as np

from compmap_lib.glossary.columns import INJECTED
from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.states import States

TIED_WITHIN = 0.02  # the scatter of ln pressure about the line, up to which an economiser is taken to set it
USUAL_SUPERHEAT_K = 5.0
_OTHER_DRYNESS = 0.03  # about 5 K of superheat


@dataclass(frozen=True)
class Injection:
    """The default is the geometric mean of the two pressures, at which two stages would share the lift evenly."""

    line: tuple[float, ...] = (0.0, 0.5, 0.5)  # ln P_inj = a + b ln P_suc + c ln P_dis, in kPa
    offsets: tuple[float, ...] = (0.0, 0.0)  # the range of ln P_inj about the line
    dryness: tuple[float, ...] = (0.0, 2.0)  # its range; see States.injection_dryness
    tied: bool = True
    can_close: bool = False  # whether some tests ran with the port closed

    @classmethod
    def of(cls, tests: States) -> "Injection | None":
        if not tests.injected.any() or not find_fluid(tests.refrigerant):
            return None
        active = tests.take(tests.injected)
        terms, target = _terms(active), np.log(active.p_inj)
        line = np.linalg.lstsq(terms, target)[0]
        if len(active) < 4 or np.linalg.matrix_rank(terms, tol=0.01) < 3:
            line = np.array([np.mean(target - terms @ cls.line), *cls.line[1:]])
        offsets = target - terms @ line
        tied = len(active) > 4 and np.linalg.norm(offsets) / np.sqrt(len(active) - 3) < TIED_WITHIN
        dryness = active.at({"injection_superheat_K": USUAL_SUPERHEAT_K}, gaps_only=True).injection_dryness
        ranges = [(float(np.min(x)), float(np.max(x))) for x in (offsets, np.nan_to_num(dryness, nan=1.0))]
        return cls(tuple(line.tolist()), ranges[0], ranges[1], bool(tied), len(active) < len(tests))

    def pressure(self, states: States) -> Array:
        return np.exp(_terms(states) @ self.line)

    def fill(self, given: States) -> States:
        """The conditions with an injection pressure in every row, zero where the port is closed."""
        silent = np.isnan(given.p_inj)
        if self.can_close and silent.all() and len(given):
            raise InputError("This map was tested with and without injection. Give p_inj_kPa, or 0 for a closed port.")
        if not self.can_close and not self.tied and silent.any():
            raise InputError("The tests varied the injection pressure, so every condition must give p_inj_kPa.")
        if not silent.any():
            return given
        return given.at_port(np.where(silent, 0.0 if self.can_close else self.pressure(given), given.p_inj))

    def require_state(self, states: States) -> None:
        if (states.injected & states.lacks(INJECTED)).any():
            raise InputError(f"The injected state is unknown. Give one of {', '.join(INJECTED)} in every condition.")

    def other(self, states: States) -> np.ndarray:
        """Where the injection is unlike that of the tests."""
        offset, dryness = np.log(states.p_inj / self.pressure(states)), states.injection_dryness
        pressure = (offset < self.offsets[0] - TIED_WITHIN) | (offset > self.offsets[1] + TIED_WITHIN)
        state = (dryness < self.dryness[0] - _OTHER_DRYNESS) | (dryness > self.dryness[1] + _OTHER_DRYNESS)
        return np.where(states.injected, pressure | state, not self.can_close)

    def describe(self) -> str:
        a, b, c = self.line
        return f"{np.exp(a):.4g} × p_suc^{b:.3f} × p_dis^{c:.3f} kPa"


def _terms(states: States) -> Array:
    return np.column_stack([np.ones(len(states)), np.log(states.p_suc), np.log(states.p_dis)])
