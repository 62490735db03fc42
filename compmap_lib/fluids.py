"""Refrigerant properties: CoolProp, sampled once a fluid and interpolated by splines.

The splines make every call vectorised and smooth, cost the same for blends as for pure fluids, and bridge the
states at which CoolProp's flash of a blend fails. Units are °C, K, kPa, kg/m³, J/kg and J/(kg K). A state
outside a fluid's range gives NaN.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicHermiteSpline, CubicSpline, NdBSpline, make_interp_spline

from compmap_lib.errors import InputError
from compmap_lib.units import KELVIN, squash

Array = NDArray[np.float64]

_COLDEST_C = -90.0
_SUPERHEATS_K = 500 * np.linspace(0, 1, 26) ** 2.5  # dense near the dew line, where properties bend
_SUBCOOLINGS_K = 90 * np.linspace(0, 1, 20) ** 2.5
WET_MARGIN_K = 1.0  # a reading this far below the dew point is taken for sensor error, not for liquid
_NICKNAMES = {"co2": "R744", "carbondioxide": "R744", "propane": "R290", "ammonia": "R717", "nh3": "R717"} | {
    "isobutane": "R600a",
    "butane": "R600",
    "propylene": "R1270",
    "propene": "R1270",
    "r1234ze": "R1234ze(E)",
    "r1233zd": "R1233zd(E)",
    "r507": "R507A",
    "r152a": "R152a",
    "r227ea": "R227ea",
    "r236fa": "R236fa",
}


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


def canonical_name(refrigerant: str | Mapping[str, float]) -> str:
    """One spelling a fluid: 'r-410a' → 'R410A', {'R32': 0.7, 'R1234yf': 0.3} → 'R32/R1234yf (70/30)'."""
    if blend := _mass_fractions(refrigerant):
        return f"{'/'.join(blend)} ({'/'.join(f'{100 * share:.10g}' for share in blend.values())})"
    text = str(refrigerant).strip().removesuffix(".mix")
    key = re.sub(r"^(?:hfc|hfo|hcfc|hc|cfc)?(?=\d)", "r", squash(text))
    if key in _NICKNAMES:
        return _NICKNAMES[key]
    if not re.fullmatch(r"(?i)[a-z]{0,4}\W?\d+\W?[a-z]*(\W?\(?[ez]\)?)?", text):
        return text
    if isomer := re.fullmatch(r"r(1\d{3}[a-z]{2,3})([ez])", key):
        return f"R{isomer[1]}({isomer[2].upper()})"
    if number := re.fullmatch(r"r(\d+)([a-z]*)", key):
        return f"R{number[1]}{number[2].upper() if len(number[1]) == 3 and number[1][0] in '45789' else number[2]}"
    return text


def _mass_fractions(refrigerant: str | Mapping[str, float]) -> dict[str, float] | None:
    parts: list[tuple[str, Any]]
    if isinstance(refrigerant, Mapping):
        parts = list(refrigerant.items())
    elif listed := re.fullmatch(r"\s*(\w.*/.+?)\s*\(([\d./ %]+)\)\s*", str(refrigerant)):
        names, shares = listed[1].split("/"), listed[2].replace("%", "").split("/")
        if len(names) != len(shares):
            raise InputError(f"The blend {refrigerant!r} needs one mass fraction for each component.")
        parts = list(zip(names, shares, strict=True))
    elif re.fullmatch(r"(\s*[\w()-]+\s*[:=]\s*[\d.]+\s*%?\s*[,;+/]?){2,}", str(refrigerant)):
        parts = re.findall(r"([\w()-]+)\s*[:=]\s*([\d.]+)", str(refrigerant))
    else:
        return None
    remedy = f"The mass fractions of {refrigerant!r} must be positive numbers that add up to 1, or to 100."
    try:
        fractions = {canonical_name(name): float(share) for name, share in parts}
    except (TypeError, ValueError):
        raise InputError(remedy) from None
    total = sum(fractions.values())
    if not (abs(total - 1) < 0.002 or abs(total - 100) < 0.2) or min(fractions.values()) <= 0:
        raise InputError(remedy)
    return {name: share / total for name, share in fractions.items()}


def find_fluid(refrigerant: str | Mapping[str, float] | None) -> "Fluid | None":
    """The fluid of that name, or None where CoolProp lacks it."""
    return _fluid(canonical_name(refrigerant)) if refrigerant else None


def require_fluid(refrigerant: str | Mapping[str, float] | None, purpose: str) -> "Fluid":
    fluid = find_fluid(refrigerant)
    if fluid:
        return fluid
    if not refrigerant:
        raise InputError(f"{purpose} needs the refrigerant. Name it, as in --refrigerant R410A.")
    raise InputError(
        f"{purpose} needs fluid properties, and CoolProp has none for {refrigerant!r}. Check the spelling, or "
        "give a blend by mass fractions, as in 'R32/R1234yf (68.9/31.1)'."
    )


@cache
def _fluid(name: str) -> "Fluid | None":
    blend = _mass_fractions(name) or {name: 1.0}
    try:
        state = _coolprop().AbstractState("HEOS", "&".join(_catalogue()[squash(part)] for part in blend))
        if len(blend) > 1:
            state.set_mass_fractions(list(blend.values()))
        return Fluid(name, state)
    except (KeyError, ValueError):  # an unknown name, or a pair of components without mixing parameters
        return None


def _surface(first: Array, second: Array, values: Array) -> NdBSpline:
    """The bicubic spline through values[first, second, property]."""
    along_first = make_interp_spline(first, values, axis=0)
    along_second = make_interp_spline(second, along_first.c, axis=1)
    return NdBSpline((along_first.t, along_second.t), np.ascontiguousarray(along_second.c.swapaxes(0, 1)), 3)


def _within(values: ArrayLike, low: float, high: float) -> Array:
    array = np.asarray(values, dtype=float)
    return np.where((array >= low) & (array <= high), array, np.nan)


def _at(surface: NdBSpline, first: ArrayLike, second: ArrayLike) -> Array:
    return np.moveaxis(surface(np.stack(np.broadcast_arrays(first, second), axis=-1)), -1, 0)


class Fluid:
    def __init__(self, name: str, state: Any) -> None:
        self.name, self._state = name, state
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
        return np.array(rows).T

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

    @cached_property
    def _liquid_table(self) -> NdBSpline:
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
        return CubicSpline(self._log_p_bubble, self._t_bubble)(self._log(pressure, self._log_p[-1]))

    def vapour(self, pressure: ArrayLike, superheat: ArrayLike) -> Vapour:
        log_p = self._log(pressure, self._dew_line.x[-1])
        values = _at(self._vapour_table, log_p, _within(superheat, -WET_MARGIN_K - 0.5, _SUPERHEATS_K[-1]))
        return Vapour(np.exp(values[0]), values[1], values[2], 1 / values[3], 1 / values[4])

    def isentropic(self, pressure: ArrayLike, entropy: ArrayLike) -> tuple[Array, Array]:
        """Enthalpy and density at a pressure, which may be supercritical, and an entropy."""
        log_p = self._log(pressure, self._dew_line.x[-1])
        dew = self._dew_line(log_p) + KELVIN
        kelvin = dew + 25
        for _ in range(4):
            reached = kelvin
            log_density, enthalpy, found, per_capacity, _ = _at(self._vapour_table, log_p, reached - dew)
            kelvin = np.clip(reached * np.exp((entropy - found) * per_capacity), dew, dew + _SUPERHEATS_K[-1])
        # dh = T ds closes the last gap, and is exact where the compression ends wet.
        return enthalpy + (reached + kelvin) / 2 * (entropy - found), np.exp(log_density) * reached / kelvin

    def liquid_enthalpy(self, pressure: ArrayLike, subcooling: ArrayLike) -> Array:
        """Subcooling counts from the bubble point."""
        log_p = self._log(pressure, self._log_p[-1])
        return _at(self._liquid_table, log_p, _within(subcooling, -WET_MARGIN_K, _SUBCOOLINGS_K[-1]))[0]


def _continues(rows: list[tuple[float, float, float]], row: tuple[float, float, float]) -> bool:
    """Whether a saturation point follows the line so far: near the critical point a flash may find a false root."""
    if len(rows) < 2:
        return True
    (t0, p0, _), (t1, p1, _) = rows[-2:]
    return 0.7 < (row[1] - p1) / (row[0] - t1) / ((p1 - p0) / (t1 - t0)) < 1.3
