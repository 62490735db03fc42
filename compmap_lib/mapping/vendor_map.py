"""A map known only by its coefficients. It has no test data, and so no interval."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy.interpolate import make_interp_spline

from compmap_lib.glossary.columns import CAPACITY, FLOW, INJECTION, LIQUID, T_DIS, USEFUL, fixes, states_suction
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.mapping.fitted_map import as_hybrid
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import approximate, speeds_of
from compmap_lib.models.corrected import flow_correction
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.balance import explains_capacity
from compmap_lib.physics.fluids import Array, find_fluid, require_fluid
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States

_MIN_LIFT_K = 20


class TranscriticalStates(States):
    """For programs that give the discharge pressure, in bar, in place of `t_cond`. New code uses `at_pressure`."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.by_pressure:
            pressure = 100 * self.t_cond
            vars(self).update(p_high=pressure, t_cond=self.fluid.dew_point(pressure), by_pressure=True)


@dataclass(eq=False, repr=False)
class VendorMap(Map):
    name: str
    scope: Scope
    polynomial: dict[str, Array]  # for each output, AHRI's ten terms in the scope's plane, one row a speed
    speeds: tuple[float, ...] = ()  # rpm, rising; empty for one speed
    # Format 1 and older programs state these two apart from the scope, which takes them over.
    transcritical: bool = False
    liquid_C: float | None = None
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)  # to which an output is held
    powers: polynomials.Powers = field(default=polynomials.AHRI, kw_only=True)  # more, if it goes beyond a cubic
    degree_in_speed: int = field(default=3, kw_only=True)

    def __post_init__(self) -> None:
        scope = replace(self.scope, by_pressure=self.scope.by_pressure or self.transcritical)
        if self.liquid_C is not None and not fixes(scope.rated, LIQUID):
            rated, covered = {"t_liquid_C": self.liquid_C}, {"t_liquid_C": (self.liquid_C, self.liquid_C)}
            scope = replace(scope, rated=scope.rated | rated, ranges=scope.ranges | covered)
        self.scope, self.transcritical, self.liquid_C = scope, scope.by_pressure, scope.rated.get("t_liquid_C")
        self.model, self.follows_speed = "vendor", len(self.speeds) > 1
        self.needs = ("speed_rpm",) if self.follows_speed else ()
        self.follows_superheat = states_suction(scope.rated) and bool(find_fluid(scope.refrigerant))
        self.follows_liquid = self.follows_superheat and fixes(scope.rated, LIQUID) and CAPACITY in self.polynomial
        self.outputs = tuple(self.polynomial)
        # With a second stream, the capacity does not tell the suction flow.
        if self.follows_liquid and FLOW not in self.outputs and INJECTION not in self.outputs:
            self.outputs += (FLOW,)

    def __repr__(self) -> str:
        return f"<vendor map {self.name!r} of {listing(self.outputs)}>"

    def _stored(self) -> dict[str, Any]:
        bounds = {output: [str(each) for each in pair] for output, pair in self.bounds.items()}  # JSON has no infinity
        terms = {"powers": self.powers, "degree_in_speed": self.degree_in_speed}
        return {
            "polynomial": self.polynomial,
            **terms,
            "speeds": self.speeds,
            "scope": asdict(self.scope),
            "bounds": bounds,
        }

    def rated_values(self, states: States) -> dict[str, Array]:
        """Evaluate the bare polynomials.

        Between speeds they follow a spline: a line through two, a parabola through three.

        Parameters
        ----------
        states : States

        Returns
        -------
        dict
            For each output, an array in its tidy unit, without any correction for superheat or subcooling.

        Examples
        --------
        >>> import pandas as pd
        >>> import compmap_lib as cm
        >>> _ = cm.fit(cm.load_example(), model="ahri540").export("catalogue.csv", to="en12900")
        >>> vendor = cm.read_map("catalogue.csv")
        >>> vendor.rated_values(vendor.states(pd.DataFrame({"t_evap_C": [5], "t_cond_C": [45]})))["power_W"].round()
        array([1687.])
        """
        terms = polynomials.terms([states.t_evap, states.discharge], self.powers)
        shares = 1.0
        if self.follows_speed:
            degree = min(self.degree_in_speed, len(self.speeds) - 1)
            shares = make_interp_spline(self.speeds, np.eye(len(self.speeds)), degree)(states.speed)
        return {o: self._held(o, (terms @ rows.T * shares).sum(axis=1)) for o, rows in self.polynomial.items()}

    @cached_property
    def _flow_explains_capacity(self) -> bool:
        if FLOW not in self.polynomial or not states_suction(self.scope.rated):
            return True
        states = running_states(self)
        values = self.rated_values(states)
        with np.errstate(all="ignore"):
            return explains_capacity(states, values[FLOW], states.injection_flow(values), values[CAPACITY])

    def _held(self, output: str, values: Array) -> Array:
        return np.clip(values, *self.bounds[output]) if output in self.bounds else values

    def at_rating(self, states: States) -> States:
        """Put operating points at the vendor's rating.

        Parameters
        ----------
        states : States

        Returns
        -------
        States
            The same pressures and speeds, with all else as rated or unknown.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> _ = cm.fit(cm.load_example(), model="ahri540").export("catalogue.csv", to="en12900")
        >>> vendor = cm.read_map("catalogue.csv")
        >>> vendor.at_rating(vendor.states(cm.load_example("zp21_r410a_sh40f").head(1))).superheat.round(1)
        array([11.1])
        """
        unknown = {ways[0]: np.nan for ways in (LIQUID, USEFUL)}
        return self.scope.at_rating(states).at(unknown).at(self.scope.rated)

    def _evaluate(self, states: States) -> dict[str, Array]:
        """Dabiri and Rice's correction for flow, and energy balances for the rest; power stays as rated."""
        values = self.rated_values(states)
        if not self.follows_superheat:
            return values
        actual, rated = states.at(self.scope.rated, gaps_only=True), self.at_rating(states)
        flow = np.where(actual.t_suc == rated.t_suc, 1, flow_correction(actual.density / rated.density))
        if FLOW in self.outputs and FLOW not in values:
            values[FLOW] = values[CAPACITY] / rated.cooling_effect
        if T_DIS in values:  # the same power heats another flow
            rise = (rated.discharge_enthalpy(values[T_DIS]) - rated.suction.enthalpy) / flow
            moved = actual.fluid.gas_temperature(actual.p_dis, actual.suction.enthalpy + rise)[0]
            values[T_DIS] = np.where(flow == 1, values[T_DIS], moved)
        if CAPACITY in values and not self.follows_liquid:
            # The rated liquid is not stated, and hardly matters to the ratio.
            actual, rated = (each.at({"t_liquid_C": each.t_evap + each.lift}) for each in (actual, rated))
        if CAPACITY in values:
            share = values[INJECTION] / values[FLOW] if self.scope.injection and INJECTION in values else 0.0
            ratio = actual.cooling(flow, share) / rated.cooling(1, share)
            values[CAPACITY] *= np.where(actual.same_settings(rated), 1, ratio)
        if FLOW in values:
            values[FLOW] = values[FLOW] * flow
        return values

    @property
    def with_physics(self) -> Map:
        return as_hybrid(self, self.scope.refrigerant)

    def for_refrigerant(self, refrigerant: Any) -> "VendorMap":

        require_fluid(self.scope.refrigerant, "Carrying a map to another refrigerant")
        carried = self.with_physics.for_refrigerant(refrigerant)
        speeds = tuple(np.linspace(*speeds_of(self), 3).tolist()) if self.follows_speed else ()
        tens = [approximate(carried, speed_rpm=speed) for speed in speeds or [None]]
        polynomial = {output: np.array([ten.celsius[output] for ten in tens]) for output in self.outputs}
        warn(f"The map is carried to {carried.scope.refrigerant} untested. Expect errors of several per cent.")
        corners = None if self.scope.corners is None else carried.scope.corners  # an unknown range stays unknown
        scope = replace(
            self.scope, refrigerant=carried.scope.refrigerant, corners=corners, injection=carried.scope.injection
        )
        return VendorMap(self.name, scope, polynomial, speeds)

    def budget(self, conditions: Any, output: str = "", sensors: Any = None, correlated: bool = True) -> NoReturn:
        """Refuse: a vendor's map has no tests behind it, and so no uncertainty.

        Parameters
        ----------
        conditions, output, sensors, correlated
            As for a fitted map.

        Returns
        -------
        Nothing, since it always raises InputError.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> _ = cm.fit(cm.load_example(), model="ahri540").export("catalogue.csv", to="en12900")
        >>> cm.read_map("catalogue.csv").budget({"t_evap_C": 5, "t_cond_C": 45})
        Traceback (most recent call last):
        compmap_lib.glossary.errors.InputError: A vendor's map has no test data, ...
        """
        raise InputError("A vendor's map has no test data, so it has no uncertainty. Use verify on a few measurements.")


def running_states(vendor: VendorMap) -> States:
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
    least_lift = min(_MIN_LIFT_K, np.median(states.lift) - 1) if len(states) else 0
    return states.take(~states.impossible() & (states.lift > least_lift))
