"""A vendor's polynomials. They have no test data behind them, and so no interval."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline

from compmap_lib.glossary.columns import CAPACITY, FLOW, INJECTION, LIQUID, USEFUL, has_setting, states_suction
from compmap_lib.glossary.errors import listing
from compmap_lib.models.corrected import flow_correction
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.balance import explains_capacity
from compmap_lib.physics.fluids import Array, find_fluid, require_fluid
from compmap_lib.physics.limits import TYPICAL_FROM_LIFT_K
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.derived import capacity_from_flow, flow_from_capacity, off_rating


@dataclass(eq=False, repr=False)
class VendorSurface(Surface):
    name: str
    scope: Scope
    polynomial: dict[str, Array]  # for each output, AHRI's ten terms in the scope's plane, one row a speed
    speeds: tuple[float, ...] = ()  # rpm, rising; empty for one speed
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)  # to which an output is held
    powers: polynomials.Powers = polynomials.AHRI  # more, if it goes beyond a cubic
    degree_in_speed: int = 3
    above: "GasCoolerSurface | None" = None  # as in EnergyPlus's transcritical compressor

    def __post_init__(self) -> None:
        scope = self.scope
        self.model, self.follows_speed = "vendor", len(self.speeds) > 1
        self.needs = ("speed_rpm",) if self.follows_speed else ()
        self.follows_superheat = states_suction(scope.rated) and bool(find_fluid(scope.refrigerant))
        self.follows_liquid = (
            self.follows_superheat and has_setting(scope.rated, LIQUID) and CAPACITY in self.polynomial
        )
        self.outputs = tuple(self.polynomial)
        # With a second stream, the capacity does not tell the suction flow.
        if self.follows_liquid and FLOW not in self.outputs and INJECTION not in self.outputs:
            self.outputs += (FLOW,)

    def __repr__(self) -> str:
        return f"<vendor map {self.name!r} of {listing(self.outputs)}>"

    def rated_values(self, states: States) -> dict[str, Array]:
        """The bare polynomials. Between speeds they follow a spline: a line through two, a parabola through three."""
        terms = polynomials.terms([states.t_evap, states.discharge], self.powers)
        shares = 1.0
        if self.follows_speed:
            degree = min(self.degree_in_speed, len(self.speeds) - 1)
            shares = make_interp_spline(self.speeds, np.eye(len(self.speeds)), degree)(states.speed)
        return {o: self._held(o, (terms @ rows.T * shares).sum(axis=1)) for o, rows in self.polynomial.items()}

    @cached_property
    def flow_explains_capacity(self) -> bool:
        if not {FLOW, CAPACITY} <= self.polynomial.keys() or not self.follows_superheat:
            return True
        states = running_states(self)
        values = self.rated_values(states)
        with np.errstate(all="ignore"):
            return explains_capacity(states, values[FLOW], states.injection_flow(values), values[CAPACITY])

    def _held(self, output: str, values: Array) -> Array:
        return np.clip(values, *self.bounds[output]) if output in self.bounds else values

    def at_rating(self, states: States) -> States:
        """The same pressures and speeds, with all else as rated or unknown."""
        unknown = {setting[0]: np.nan for setting in (LIQUID, USEFUL)}
        return self.scope.at_rating(states).with_settings(unknown).with_settings(self.scope.rated)

    def own_outputs(self, states: States, only: Collection[str] | None = None) -> dict[str, Array]:
        values = self.rated_values(states)
        if self.follows_superheat:
            actual = states.with_settings(self.scope.rated, gaps_only=True)
            values = off_rating(self, values, actual, self.at_rating(states))
        return {output: each for output, each in values.items() if only is None or output in only}


@dataclass(eq=False, repr=False)
class GasCoolerSurface(VendorSurface):
    """By discharge pressure, except that the capacity's second variable is the outlet's enthalpy in kJ/kg."""

    enthalpy_range: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.follows_liquid, self.outputs = True, (*self.polynomial, FLOW)

    def rated_values(self, states: States) -> dict[str, Array]:
        terms = polynomials.terms([states.t_evap, states.liquid_enthalpy / 1000], polynomials.AHRI)
        return super().rated_values(states) | {CAPACITY: self._held(CAPACITY, terms @ self.polynomial[CAPACITY][0])}

    def own_outputs(self, states: States, only: Collection[str] | None = None) -> dict[str, Array]:
        values = self.rated_values(states)
        rated = self.scope.at_rating(states).with_settings({"useful_superheat_K": np.nan})
        values[FLOW] = flow_from_capacity(values[CAPACITY], rated)
        if self.follows_superheat:
            values[FLOW] *= flow_correction(states.density / rated.density)
            values[CAPACITY] = capacity_from_flow(values, states)[""]
        return {output: each for output, each in values.items() if only is None or output in only}

    def extrapolation(self, states: States) -> Array:
        if not self.enthalpy_range:
            return super().extrapolation(states)
        (low, high), enthalpy = self.enthalpy_range, states.liquid_enthalpy / 1000
        beyond = np.nan_to_num(np.abs(enthalpy - np.clip(enthalpy, low, high)) / (high - low))
        return np.hypot(super().extrapolation(states), beyond)


def running_states(vendor: VendorSurface) -> States:
    """Points at the rating. A stated range is a rectangle, in which the compressor runs only where it has some lift."""
    scope = vendor.scope
    corners = scope.plane.usual_corners(scope.refrigerant) if scope.corners is None else scope.corners
    points = envelope.lattice(corners, 13)
    if scope.by_pressure:
        highest = require_fluid(scope.refrigerant, "A transcritical map").pressure_range[1]
        points = points[(points[:, 1] > 0) & (points[:, 1] < highest / 100)]
    table = scope.conditions(points)
    if vendor.speeds:
        table["speed_rpm"] = np.resize(vendor.speeds, len(table))
    states = vendor.at_rating(vendor.states(table)).with_superheat()
    least_lift = min(TYPICAL_FROM_LIFT_K, np.median(states.lift) - 1) if len(states) else 0
    return states.take(~states.impossible() & (states.lift > least_lift))
