"""How a series of tests injected: the pressure that goes with each place on the envelope, and how far it varied."""

from dataclasses import dataclass, replace

import numpy as np

from compmap_lib.glossary.columns import INJECTED
from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.states import States

TIED_WITHIN = 0.02  # the scatter of ln pressure about the line, up to which an economiser is taken to set it
USUAL_SUPERHEAT_K = 5.0
FOR_OWN_LINE, _LEAST_SPREAD = 5, 0.1  # tests, and their spread in ln pressure: more than noise across one line
_DAMPING, _MOST_CHANGE = 0.05, 0.25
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
    def of(cls, tests: States, like: "Injection | None" = None) -> "Injection | None":
        """like: that of a related map. A few tests only adjust its line, or else the default one."""
        if not tests.injected.any() or not find_fluid(tests.refrigerant):
            return None
        active, usual = tests.take(tests.injected), like or cls()
        terms, target = _terms(active), np.log(active.p_inj)
        centred = terms[:, 1:] - terms[:, 1:].mean(axis=0)
        has_own_slopes = len(active) >= FOR_OWN_LINE and np.linalg.matrix_rank(centred, tol=_LEAST_SPREAD) == 2
        # Few tests change the slopes only as far as they must, as in ridge regression.
        damping = 0.0 if has_own_slopes else _DAMPING
        departure = target - terms @ usual.line
        change = np.linalg.solve(centred.T @ centred + damping**2 * np.eye(2), centred.T @ departure)
        if not has_own_slopes and np.abs(change).max() > _MOST_CHANGE:  # no economiser does that: it was varied
            change = np.zeros(2)
        line = np.add(usual.line, [np.mean(departure - terms[:, 1:] @ change), *change])
        offsets = target - terms @ line
        scatter = np.linalg.norm(offsets) / np.sqrt(max(1, len(active) - 3))
        tied = scatter < TIED_WITHIN and (has_own_slopes or usual.tied)
        dryness = active.with_settings({"injection_superheat_K": USUAL_SUPERHEAT_K}, gaps_only=True).injection_dryness
        dryness = np.nan_to_num(dryness, nan=1.0)
        if like and not has_own_slopes:  # what the related map covers stays covered
            dryness = np.r_[dryness, like.dryness]
            offsets = offsets if like.tied else np.r_[offsets, np.subtract(like.offsets, departure.mean())]
        ranges = [(float(np.min(x)), float(np.max(x))) for x in (offsets, dryness)]
        return cls(tuple(line.tolist()), ranges[0], ranges[1], bool(tied), len(active) < len(tests) or usual.can_close)

    def carried(self, old: States, new: States) -> "Injection":
        """For another fluid, from the same dew points with both. The port keeps its own dew point too."""
        p_inj = new.fluid.dew_pressure(old.fluid.dew_point(self.pressure(old)))
        known = np.isfinite(p_inj + new.p_suc + new.p_dis)
        line = np.linalg.lstsq(_terms(new)[known], np.log(p_inj[known]))[0]
        return replace(self, line=tuple(line.tolist()))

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
