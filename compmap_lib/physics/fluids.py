"""Refrigerant properties: CoolProp, sampled once a fluid and interpolated by splines.

The splines make every call vectorised and smooth, cost the same for blends as for pure fluids, and bridge the
states at which CoolProp's flash of a blend fails. Units are °C, K, kPa, kg/m³, J/kg and J/(kg K). A state
outside a fluid's range gives NaN.
"""

import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicHermiteSpline, CubicSpline, NdBSpline, make_interp_spline

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import KELVIN, squash
from compmap_lib.physics.fluid_names import canonical_name, composition

Array = NDArray[np.float64]

_COLDEST_C = -90.0
_SUPERHEATS_K = 500 * np.linspace(0, 1, 26) ** 2.5  # dense near the dew line, where properties bend
_SUBCOOLINGS_K = 90 * np.linspace(0, 1, 20) ** 2.5
_SMALLEST_STEP_K, _ON_THE_LINE, _NEARLY_CRITICAL = 0.03, 0.012, 0.35  # the last two in ln density
_SETTLED_K = 1e-3  # after a Newton step this small, about its square is left
WET_MARGIN_K = 1.0  # a reading this far below the dew point is taken for sensor error, not for liquid
# Above a warmer critical point, a pressure without a dew point is far more likely a wrong unit than a gas cooler.
_WARMEST_TRANSCRITICAL_C = 50.0


class Vapour(NamedTuple):
    density: Array
    enthalpy: Array
    entropy: Array
    heat_capacity: Array
    heat_ratio: Array  # cp/cv


def _coolprop() -> Any:
    from CoolProp import CoolProp  # takes seconds, so only when a property is needed

    return CoolProp


@cache
def _catalogue() -> dict[str, str]:
    """CoolProp's name for each spelling. Pure and pseudo-pure fluids win over mixtures of the same name."""
    library = _coolprop()
    mixtures = library.get_global_param_string("predefined_mixtures").split(",")
    names = {squash(name.removesuffix(".mix")): name for name in mixtures if name.endswith(".mix")}
    for name in library.get_global_param_string("FluidsList").split(","):
        aliases = library.get_fluid_param_string(name, "aliases").split(",")
        names |= {squash(alias): name for alias in [*aliases, name] if len(squash(alias)) > 2}
    return names


def find_fluid(refrigerant: str | Mapping[str, float] | None) -> "Fluid | None":
    """The fluid of that name, or None where CoolProp lacks it."""
    if not refrigerant:
        return None
    found = _spelled(refrigerant) if isinstance(refrigerant, str) else _fluid(canonical_name(refrigerant))
    return found if isinstance(found, Fluid) else None


@cache
def _spelled(text: str) -> "Fluid | str":
    return _fluid(canonical_name(text))


def why_no_fluid(refrigerant: str | Mapping[str, float] | None) -> str:
    """The cause for which `find_fluid` finds nothing."""
    return str(_fluid(canonical_name(refrigerant))) if refrigerant else "No refrigerant is named"


def require_fluid(refrigerant: str | Mapping[str, float] | None, purpose: str) -> "Fluid":
    if fluid := find_fluid(refrigerant):
        return fluid
    if not refrigerant:
        raise InputError(f"{purpose} needs the refrigerant. Name it, as in {option('refrigerant', 'R410A')}.")
    remedy = 'Check the spelling, or give a blend by mass fractions, as in "R32/R1234yf (68.9/31.1)".'
    if all(squash(part) in _catalogue() for part in composition(canonical_name(refrigerant))):
        remedy = "Give dew points, and use a model that needs no properties, such as the cubic."
    raise InputError(f"{purpose} needs fluid properties. {why_no_fluid(refrigerant)}. {remedy}")


@cache
def _fluid(name: str) -> "Fluid | str":
    """The fluid, or the cause for which there is none."""
    blend = composition(name)
    if unknown := [part for part in blend if squash(part) not in _catalogue()]:
        return f"CoolProp has no {unknown[0]!r}"
    try:
        state = _coolprop().AbstractState("HEOS", "&".join(_catalogue()[squash(part)] for part in blend))
        if len(blend) > 1:
            state.set_mass_fractions(list(blend.values()))
        return Fluid(name, state)
    except ValueError as error:
        if "binary pair" in str(error):
            return f"CoolProp lacks the mixing parameters for a binary pair of the components of {name}"
        return f"CoolProp cannot compute the properties of {name}"


def _surface(first: Array, second: Array, values: Array) -> NdBSpline:
    """The bicubic spline through values[first, second, property]."""
    along_first = make_interp_spline(first, values, axis=0)
    along_second = make_interp_spline(second, along_first.c, axis=1)
    return NdBSpline((along_first.t, along_second.t), np.ascontiguousarray(along_second.c.swapaxes(0, 1)), 3)


def _within(values: ArrayLike, low: float, high: float) -> Array:
    array = np.asarray(values, dtype=float)
    if array.size == 1 and low <= array.item() <= high:  # a solver's call
        return array
    return np.where((array >= low) & (array <= high), array, np.nan)


def _at(surface: NdBSpline, first: ArrayLike, second: ArrayLike) -> Array:
    """The properties along the first axis."""
    places = np.empty((*np.broadcast(first, second).shape, 2))
    places[..., 0], places[..., 1] = first, second
    values = surface(places)
    return values.T if values.ndim < 3 else np.moveaxis(values, -1, 0)


class Fluid:
    def __init__(self, name: str, state: Any) -> None:
        self.name, self._state = name, state
        self._lock = threading.Lock()  # CoolProp's state holds one point at a time, and all threads share it
        self._t_dew, self._log_p, _ = self._saturation(quality=1)
        self._t_bubble, self._log_p_bubble, self._liquid_densities = self._saturation(quality=0)
        self.dew_range = (float(self._t_dew[0]), float(self._t_dew[-1]))
        self._log_pressure = CubicSpline(self._t_dew, self._log_p, extrapolate=False)
        # Above the last dew point the vapour table follows the line's continuation, for transcritical discharge.
        above = np.linspace(0, 1, 17)[1:] ** 1.5 * 1.3
        slopes = 1 / self._log_pressure(self._t_dew, 1)
        self._dew_line = CubicHermiteSpline(
            np.r_[self._log_p, self._log_p[-1] + above],
            np.r_[self._t_dew, self._t_dew[-1] + above * slopes[-1]],
            np.r_[slopes, np.full(len(above), slopes[-1])],
            extrapolate=False,
        )
        self._bubble_line = CubicSpline(self._log_p_bubble, self._t_bubble)
        self.transcritical = len(state.fluid_names()) == 1 and self.dew_range[1] < _WARMEST_TRANSCRITICAL_C
        # The discharge pressures at which it may run.
        top = self._dew_line.x[-1] if self.transcritical else self._log_p[-1]
        self.pressure_range = (float(np.exp(self._log_p[0])), float(np.exp(top)))

    def __reduce__(self) -> tuple[Any, ...]:
        return require_fluid, (self.name, "This map")

    def _saturation(self, quality: int) -> Array:
        """Temperature, ln pressure and density along the dew or bubble line, as far up as CoolProp gets."""
        state, pure = self._state, len(self._state.fluid_names()) == 1
        coldest = max(_COLDEST_C, state.Tmin() - KELVIN) if pure else _COLDEST_C
        hottest = state.T_critical() - KELVIN - 0.05 if pure else state.T_reducing() - KELVIN
        rows: list[tuple[float, float, float]] = []
        for celsius in hottest - (hottest - coldest) * np.linspace(1, 0, 80) ** 1.4:
            with suppress(ValueError):
                state.update(_coolprop().QT_INPUTS, quality, celsius + KELVIN)
                row = (celsius, np.log(state.p() / 1000), state.rhomass())
                on_branch = (row[2] < state.rhomass_reducing()) == bool(quality)
                if on_branch and _continues(rows, row):
                    rows.append(row)
        if len(rows) < 20:
            raise ValueError(f"no saturation line for {self.name}")
        return np.array(rows if pure else rows + self._towards_critical_point(quality, rows[-2][0], rows[-1][0])).T

    def _towards_critical_point(self, quality: int, *celsius: float) -> list[tuple[float, float, float]]:
        """A blend's line beyond these two points, where CoolProp's own flash gives up.

        Each point starts from those before it. The steps shrink as liquid and vapour grow alike.
        """
        library, state = _coolprop(), self._state

        def solution() -> Array:
            densities = [
                each(library.iDmolar)
                for each in (state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output)
            ]
            return np.r_[np.log([state.p(), *densities]), state.mole_fractions_liquid(), state.mole_fractions_vapor()]

        known = []
        for each in celsius:
            state.update(library.QT_INPUTS, quality, each + KELVIN)
            known.append((each, solution()))
        rows, step = [], 1.0
        while step > _SMALLEST_STEP_K and known[-1][1][1] - known[-1][1][2] > _NEARLY_CRITICAL:
            (t0, before), (t1, last) = known[-2:]
            expected, guess = last + (last - before) * step / (t1 - t0), library.PyGuessesStructure()
            guess.p, guess.rhomolar_liq, guess.rhomolar_vap = np.exp(expected[:3])
            guess.x, guess.y = (each.tolist() for each in np.split(expected[3:], 2))
            try:
                state.update_with_guesses(library.QT_INPUTS, quality, t1 + step + KELVIN, guess)
                found = solution()
            except ValueError:
                found = np.full(len(last), np.nan)
            if np.abs(found - expected).max() < _ON_THE_LINE:
                known.append((t1 + step, found))
                rows.append((t1 + step, np.log(state.p() / 1000), np.exp(found[1 + quality]) * state.molar_mass()))
            else:
                step /= 2
        return rows

    def _solve(self, pressure: float, celsius: float, density: float, phase: int) -> float:
        """Newton's method from a neighbouring density: unlike a flash, it cannot jump to the other phase."""
        library, state = _coolprop(), self._state
        state.specify_phase(phase)
        for _ in range(60):
            state.update(library.DmassT_INPUTS, density, celsius + KELVIN)
            slope = state.first_partial_deriv(library.iP, library.iDmass, library.iT)
            step = (1000 * pressure - state.p()) / (slope * density) if slope > 0 else 0.05
            if abs(step) < 1e-9:
                break
            density *= 1 + max(-0.15, min(0.15, step))
        return density

    @cached_property
    def _vapour_table(self) -> NdBSpline:
        with self._lock:
            return self._sample_vapour()

    @cached_property
    def _liquid_table(self) -> NdBSpline:
        with self._lock:
            return self._sample_liquid()

    def _sample_vapour(self) -> NdBSpline:
        state, log_p = self._state, self._dew_line.x
        values = np.empty((len(log_p), len(_SUPERHEATS_K), 5))
        for row, (pressure, dew) in enumerate(zip(np.exp(log_p), self._dew_line(log_p), strict=True)):
            product = 1000 * pressure * state.molar_mass() / 8.314  # density × temperature, first of an ideal gas
            for column in reversed(range(len(_SUPERHEATS_K))):
                celsius = dew + _SUPERHEATS_K[column]
                density = self._solve(pressure, celsius, product / (celsius + KELVIN), _coolprop().iphase_gas)
                product = density * (celsius + KELVIN)
                capacity, ratio = state.cpmass(), state.cpmass() / state.cvmass()
                # Reciprocals stay finite towards the critical point.
                values[row, column] = np.log(density), state.hmass(), state.smass(), 1 / capacity, 1 / ratio
        return _surface(log_p, _SUPERHEATS_K, values)

    def _sample_liquid(self) -> NdBSpline:
        values = np.empty((len(self._t_bubble), len(_SUBCOOLINGS_K), 1))
        line = zip(np.exp(self._log_p_bubble), self._t_bubble, self._liquid_densities, strict=True)
        for row, (pressure, bubble, density) in enumerate(line):
            for column, celsius in enumerate(bubble - _SUBCOOLINGS_K):
                if celsius >= self._t_bubble[0] or column < 3:
                    density = self._solve(pressure, celsius, density, _coolprop().iphase_liquid)
                    values[row, column], coldest = self._state.hmass(), celsius
                else:  # frozen: continue in a straight line, only to keep the spline smooth
                    values[row, column] = self._state.hmass() - self._state.cpmass() * (coldest - celsius)
        return _surface(self._log_p_bubble, _SUBCOOLINGS_K, values)

    def dew_pressure(self, t_dew: ArrayLike) -> Array:
        return np.exp(self._log_pressure(t_dew))

    def _log(self, pressure: ArrayLike, top: float) -> Array:
        return np.log(_within(pressure, np.exp(self._log_p[0]), np.exp(top)))

    def dew_point(self, pressure: ArrayLike) -> Array:
        return self._dew_line(self._log(pressure, self._log_p[-1]))

    def dew_point_slopes(self, t_dew: ArrayLike) -> tuple[Array, Array]:
        """dT/dP and d²T/dP² along the dew line."""
        pressure, first, second = self.dew_pressure(t_dew), self._log_pressure(t_dew, 1), self._log_pressure(t_dew, 2)
        return 1 / (pressure * first), -(first**2 + second) / (pressure**2 * first**3)

    def bubble_point(self, pressure: ArrayLike) -> Array:
        return self._bubble_line(self._log(pressure, self._log_p[-1]))

    def continued_dew_point(self, pressure: ArrayLike) -> Array:
        """The dew point, and above the critical pressure the line's continuation, from which `vapour` counts."""
        return self._dew_line(self._log(pressure, self._dew_line.x[-1]))

    def glide(self, t_dew: ArrayLike) -> Array:
        return np.asarray(t_dew) - self.bubble_point(self.dew_pressure(t_dew))

    def dew_point_from(self, temperature: ArrayLike, share_of_glide: ArrayLike) -> Array:
        """The dew point at the pressure whose mid point (a share of 0.5) or bubble point (1) is this temperature."""
        t_dew = given = np.asarray(temperature, dtype=float)
        for _ in range(12):  # the glide changes slowly, so this settles quickly
            t_dew = given + np.asarray(share_of_glide) * self.glide(np.clip(t_dew, *self.dew_range))
        return _within(t_dew, *self.dew_range)

    def vapour(self, pressure: ArrayLike, superheat: ArrayLike) -> Vapour:
        log_p = self._log(pressure, self._dew_line.x[-1])
        values = _at(self._vapour_table, log_p, _within(superheat, -WET_MARGIN_K - 0.5, _SUPERHEATS_K[-1]))
        return Vapour(np.exp(values[0]), values[1], values[2], 1 / values[3], 1 / values[4])

    def _isentropic(self, pressure: ArrayLike, entropy: ArrayLike) -> tuple[Array, Array, Array]:
        """Enthalpy and density as of a vapour, and the entropy by which the end lies below the dew line, if it does."""
        log_p = self._log(pressure, self._dew_line.x[-1])
        dew = self._dew_line(log_p) + KELVIN
        kelvin = dew + 25
        for _ in range(4):
            reached = kelvin
            log_density, enthalpy, found, per_capacity, _ = _at(self._vapour_table, log_p, reached - dew)
            kelvin = (reached * np.exp((entropy - found) * per_capacity)).clip(dew, dew + _SUPERHEATS_K[-1])
        # dh = T ds closes the last gap.
        enthalpy = enthalpy + (reached + kelvin) / 2 * (entropy - found)
        return enthalpy, np.exp(log_density) * reached / kelvin, (found - entropy) * (reached == dew)

    def isentropic(self, pressure: ArrayLike, entropy: ArrayLike) -> tuple[Array, Array]:
        """Enthalpy and density at a pressure, which may be supercritical, and an entropy, which may be a wet one."""
        enthalpy, density, lacking = self._isentropic(pressure, entropy)
        if not (lacking > 0).any():
            return enthalpy, density
        wet_enthalpy, wet_density = self._below_dew_line(pressure, lacking)
        is_wet = (lacking > 0) & np.isfinite(wet_enthalpy)
        return np.where(is_wet, wet_enthalpy, enthalpy), np.where(is_wet, wet_density, density)

    def _below_dew_line(self, pressure: ArrayLike, lacking: Array) -> tuple[Array, Array]:
        """Enthalpy and density with so much less entropy than saturated vapour: wet gas, and beyond that liquid."""
        vapour, liquid = self.vapour(pressure, 0), self.liquid_enthalpy(pressure, 0)
        dew, bubble = self.dew_point(pressure) + KELVIN, self.bubble_point(pressure) + KELVIN
        of_condensing = (vapour.enthalpy - liquid) / ((dew + bubble) / 2)
        condensed = np.minimum(lacking / of_condensing, 1)
        enthalpy = vapour.enthalpy - condensed * of_condensing * (dew - condensed * (dew - bubble) / 2)
        left, subcooling = lacking - condensed * of_condensing, np.full(np.shape(lacking), 10.0)
        for _ in range(3):  # with the mean heat capacity down to the last estimate
            heat_capacity = (liquid - self.liquid_enthalpy(pressure, subcooling)) / subcooling
            subcooling = np.clip(-bubble * np.expm1(-left / heat_capacity), 0.01, _SUBCOOLINGS_K[-1])
        enthalpy = enthalpy + heat_capacity * bubble * np.expm1(-left / heat_capacity)
        liquid_density = np.interp(bubble - KELVIN, self._t_bubble, self._liquid_densities)
        return enthalpy, 1 / ((1 - condensed) / vapour.density + condensed / liquid_density)

    def gas_temperature(self, pressure: ArrayLike, enthalpy: ArrayLike) -> tuple[Array, Array]:
        """Temperature and heat capacity at a pressure, which may be supercritical. Wet gas is at its dew point."""
        log_p = self._log(pressure, self._dew_line.x[-1])
        superheat = np.full(np.broadcast(log_p, enthalpy).shape, 60.0)
        for _ in range(6):
            _, found, _, per_capacity, _ = _at(self._vapour_table, log_p, superheat)
            # Towards the dew line the heat capacity soars, so a step may go only most of the way there.
            step = (enthalpy - found) * per_capacity
            superheat = np.minimum(np.maximum(superheat + step, superheat / 8), _SUPERHEATS_K[-1])
            if not (np.abs(step) > _SETTLED_K).any():
                break
        return self._dew_line(log_p) + superheat, 1 / per_capacity

    def liquid_enthalpy(self, pressure: ArrayLike, subcooling: ArrayLike) -> Array:
        """Subcooling counts from the bubble point."""
        log_p = self._log(pressure, self._log_p[-1])
        return _at(self._liquid_table, log_p, _within(subcooling, -WET_MARGIN_K, _SUBCOOLINGS_K[-1]))[0]

    def supercritical_enthalpy(self, pressure: Array, celsius: Array) -> Array:
        """Straight from CoolProp, since near the critical point it is too steep for a spline."""
        library, state = _coolprop(), self._state
        distinct, back = np.unique(np.column_stack([pressure, celsius]), axis=0, return_inverse=True)
        enthalpy = np.full(len(distinct), np.nan)
        for row, (kilopascal, temperature) in enumerate(distinct):
            with self._lock, suppress(ValueError):
                state.unspecify_phase()
                state.update(library.PT_INPUTS, 1000 * kilopascal, temperature + KELVIN)
                enthalpy[row] = state.hmass()
        return enthalpy[back.ravel()]


def _continues(rows: list[tuple[float, float, float]], row: tuple[float, float, float]) -> bool:
    """Whether a saturation point follows the line so far: near the critical point a flash may find a false root."""
    if len(rows) < 2:
        return True
    (t0, p0, _), (t1, p1, _) = rows[-2:]
    return 0.7 < (row[1] - p1) / (row[0] - t1) / ((p1 - p0) / (t1 - t0)) < 1.3
