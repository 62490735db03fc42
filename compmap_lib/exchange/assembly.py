"""From what a vendor's file says, and what the user adds, to a map in the tidy units."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    CAPACITY,
    COLUMNS,
    LIQUID,
    POWER,
    SETTING_OF,
    SUCTION,
    has_setting,
    label,
)
from compmap_lib.glossary.errors import InputError, Unsettled, listing, warn
from compmap_lib.glossary.headers import fitting, parse_header, tidy_name
from compmap_lib.glossary.options import as_words, option
from compmap_lib.glossary.units import Unit, find_unit, symbols, unit
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.limits import USUAL_SPEEDS_RPM
from compmap_lib.physics.rating import OPTION_OF, Rating, describe
from compmap_lib.physics.scope import Scope
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.vendor.listing import Listing, Series
from compmap_lib.surfaces.vendor import GasCoolerSurface, VendorSurface

ORDERS = {"ahri540": polynomials.AHRI, "energyplus": polynomials.ENERGYPLUS}


class _Curve(NamedTuple):
    series: Series
    output: str
    unit: Unit


class _Variables(NamedTuple):
    """The units of what the curves depend on."""

    first: Unit
    second: Unit
    speed: Unit


@dataclass
class _Lacking:
    """What the user must still say, and the choices that they have."""

    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)

    def add_unit(self, name: str, quantity: str) -> None:
        self.units[name] = "UNIT"
        self.choices.append(f"{quantity}: {', '.join(symbols(quantity))}")

    def add_output(self, name: str) -> None:
        self.columns[name] = "OUTPUT"
        self.choices.append("OUTPUT: mass_flow, power, current, capacity, injection_flow, t_dis, ignore")

    def require_none(self) -> None:
        if self.choices:
            advice = f"Choose from these. {'; '.join(dict.fromkeys(self.choices))}."
            words = as_words({"units": self.units, "columns": self.columns})
            raise Unsettled("Some units or outputs are not stated.", words, advice)


def output_of(series: Series, options: ReadOptions) -> str | None:
    """The output that the user, or else the label, names; None to ignore it, and "" if nobody says."""
    header = parse_header(series.label)
    if (meaning := options.lookup("columns", series.label, header.name)) is not None:
        if (column := tidy_name(meaning)) not in (*ALL_OUTPUTS, None):
            raise InputError(
                f"A vendor's curve is mass_flow, power, current, capacity, t_dis or the like; not {meaning!r}."
            )
        return column
    return next((each for each in (header.column, *header.possible) if each in ALL_OUTPUTS), "")


def _curve(series: Series, options: ReadOptions, lacking: _Lacking) -> _Curve | None:
    """A series with its output and unit; None if it is to be ignored, or if something is lacking."""
    header, column = parse_header(series.label), output_of(series, options)
    if column == "":
        lacking.add_output(series.label)
    if not column:
        return None
    short, quantity, _ = COLUMNS[column]
    stated = options.lookup("units", series.label, header.name, short, column) or header.unit
    stated = stated or options.lookup("units", quantity) or ""
    if not fitting(stated, (column,)):
        lacking.add_unit(short, quantity)
        return None
    _warn_if_overruled(header.unit, stated, quantity)
    return _Curve(series, column, unit(stated, quantity))


def _warn_if_overruled(own: str | None, used: str, quantity: str) -> None:
    if find_unit(own or "", quantity) not in (None, unit(used, quantity)):
        warn(f"The file gives {quantity} in {own}, but it is read as {used}, as told.")


def vendor_surface(found: Listing, options: ReadOptions) -> VendorSurface:
    if found.problem:
        raise InputError(found.problem)
    found = replace(found, by_pressure=found.by_pressure or bool(found.pressure_unit))
    curves, variables = _settled(found, options)
    found.series = [curve.series for curve in curves]  # without those that are ignored or all zero
    powers = _term_order(found, options)
    if found.outline is not None:
        found.corners = [[variables.first.to_tidy(x), variables.second.to_tidy(y)] for x, y in found.outline]
    by_speed = _by_speed(curves, variables, powers, found.limits.get("speed_rpm", USUAL_SPEEDS_RPM))
    vendor = _map(found, by_speed, options)
    vendor.powers = polynomials.with_lower_terms(powers)
    if found.has_speed_terms:
        vendor.degree_in_speed = max(3, len(vendor.speeds) - 1)
    for series, output, its_unit in curves:
        if np.isfinite(series.bounds).any():
            vendor.bounds[output] = (its_unit.to_tidy(series.bounds[0]), its_unit.to_tidy(series.bounds[1]))
    return vendor


def _settled(found: Listing, options: ReadOptions) -> tuple[list[_Curve], _Variables]:
    """The meaning and the unit of everything in the file, or one error that asks for all that is lacking."""
    given = [each for each in found.series if each.coefficients.any()]  # all zeros mean "not given"
    stated = _stated_units(found, given, options)
    lacking = _Lacking()
    for quantity in (quantity for quantity, text in stated.items() if not text):
        lacking.add_unit(quantity, quantity)
    curves = [curve for series in given if (curve := _curve(series, options, lacking))]
    lacking.require_none()
    units = {quantity: unit(text, quantity) for quantity, text in stated.items()}
    first = second = units["temperature"]
    _warn_if_overruled(found.temperature_unit, first.symbol, "temperature")
    if pressure := units.get("pressure"):
        second = Unit("bar", pressure.scale / 100, pressure.offset / 100)
    return curves, _Variables(first, second, units.get("speed", Unit("rpm", 1)))


def _stated_units(found: Listing, given: list[Series], options: ReadOptions) -> dict[str, str]:
    """For each quantity that the curves depend on, the unit that the user or the file states; empty if neither does."""
    stated = {"temperature": options.lookup("units", "temperature") or found.temperature_unit or ""}
    if not stated["temperature"] and found.likely_temperature_unit:
        stated["temperature"] = found.likely_temperature_unit
        warn("The grid's temperatures state no unit. They are taken as °C, since its rating is in kelvin.")
    speed_unit = options.lookup("units", "speed") or found.speed_unit or ""
    if found.terms is polynomials.THIRTY and not speed_unit:
        speed_unit = "rev/s"
        warn("Thirty coefficients are taken to be for a speed in rev/s, as Danfoss gives them.")
    if found.has_speed_terms or any(each.speed is not None for each in given):
        stated["speed"] = speed_unit
    if found.by_pressure:
        metric = find_unit(stated["temperature"] or "C", "temperature") == unit("C", "temperature")
        stated["pressure"] = found.pressure_unit or ("bar" if metric else options.lookup("units", "pressure")) or ""
    return stated


def _term_order(found: Listing, options: ReadOptions) -> polynomials.Powers:
    if options.order not in (None, *ORDERS):
        raise InputError(f"The term order is {' or '.join(ORDERS)}, not {options.order!r}.")
    own = found.terms or polynomials.AHRI
    is_cubic = sorted(map(tuple, own)) == sorted(polynomials.AHRI)
    if options.order == "energyplus" and not is_cubic:
        raise InputError(f"These {len(own)} coefficients have a term order of their own. Leave out {option('order')}.")
    if wrong := [each for each in found.series if len(each.coefficients) != len(own)]:
        raise InputError(
            f"{wrong[0].label} has {len(wrong[0].coefficients)} coefficients for {len(own)} terms. Complete it, or "
            'state the terms, as in terms="1, S, D, S^2, D^2, S*D".'
        )
    return ORDERS[options.order] if options.order and is_cubic else own


def _by_speed(
    curves: list[_Curve], variables: _Variables, powers: polynomials.Powers, speed_range: tuple[float, float]
) -> dict[str, dict[float, Array]]:
    """For each output and speed, the coefficients in the tidy units. A speed of 0 stands for none.

    A polynomial of degree n in the speed is held exactly by its values at n + 1 speeds.
    """
    by_speed: dict[str, dict[float, Array]] = {}
    in_plane, in_speed = [term[:2] for term in powers], np.array([sum(term[2:]) for term in powers])
    centre, scale = (variables.first.offset, variables.second.offset), (variables.first.scale, variables.second.scale)
    conversion = polynomials.substitution(in_plane, polynomials.with_lower_terms(powers), centre, scale)
    for series, output, its_unit in curves:
        rows = by_speed.setdefault(output, {})
        speeds = [0.0 if series.speed is None else variables.speed.to_tidy(series.speed)]
        if in_speed.any():
            speeds = np.linspace(*speed_range, in_speed.max() + 1).tolist()
        for rpm in speeds:
            if rpm in rows or not rpm >= 0:
                raise InputError(
                    f"The file gives the {label(output)} twice, with no speeds to tell them apart. Keep one."
                )
            rows[rpm] = conversion @ (its_unit.scale * series.coefficients * variables.speed.from_tidy(rpm) ** in_speed)
            rows[rpm][0] += its_unit.offset
    return by_speed


def _map(found: Listing, by_speed: dict[str, dict[float, Array]], options: ReadOptions) -> VendorSurface:
    speed_sets = {tuple(sorted(rows)) for rows in by_speed.values()}
    if len(speed_sets) != 1:
        raise InputError("The file gives no output, or not every output at every speed. Complete it.")
    speeds, rated, refrigerant = speed_sets.pop(), _rating(found, options), _refrigerant(found, options)
    if len(speeds) == 1 and speeds[0]:
        rated["speed_rpm"] = speeds[0]
    ranges = {column: (value, value) for column, value in rated.items()}
    if len(speeds) > 1:
        rated.pop("speed_rpm", None)
        is_unbounded = found.has_speed_terms and "speed_rpm" not in found.limits  # so no speed can be flagged
        ranges["speed_rpm"] = (0.0, 1e6) if is_unbounded else (speeds[0], speeds[-1])
    polynomial = {output: np.array([rows[speed] for speed in speeds]) for output, rows in by_speed.items()}
    corners = _corners(found)
    if any(found.shares_of_glide):
        polynomial, corners = _for_dew_points(polynomial, corners, refrigerant, found)
    if options.envelope is not None:
        corners = envelope.in_order(envelope.polygon_of(options.envelope, refrigerant, found.plane))
    scope = Scope(refrigerant, corners, rated, ranges, found.by_pressure, found.injection, found.lift_limits)
    if found.above:
        return VendorSurface(found.name, scope, polynomial, above=_gas_cooler(found.name, found.above, scope))
    return VendorSurface(found.name, scope, polynomial, speeds if len(speeds) > 1 else ())


def _gas_cooler(name: str, found: Listing, below: Scope) -> GasCoolerSurface:
    rated = {column: value for column, value in below.rated.items() if column not in LIQUID}
    scope = Scope(below.refrigerant, _corners(found), rated, {c: (x, x) for c, x in rated.items()}, by_pressure=True)
    polynomial = {output: each.coefficients[None] for output, each in zip((POWER, CAPACITY), found.series, strict=True)}
    bounds = {output: each.bounds for output, each in zip(polynomial, found.series, strict=True)}
    return GasCoolerSurface(name, scope, polynomial, bounds=bounds, enthalpy_range=found.limits.get("enthalpy", ()))


def _rating(found: Listing, options: ReadOptions) -> Rating:
    """The file's own rating, and the user's for what it leaves open."""
    rated = dict(found.rated)
    if set(SUCTION) <= rated.keys():
        raise InputError("The file rates the map by both superheat and suction temperature. Remove one.")
    if {"subcooling_K", "t_liquid_C"} <= rated.keys():
        warn("The file rates the map by both subcooling and liquid temperature. The liquid temperature is used.")
        del rated["subcooling_K"]
    for column, value in options.rating().items():
        if not has_setting(rated, SETTING_OF[column]):
            rated[column] = value
            options.took_rating(column)
        elif options.warn_unused and rated.get(column) != value:
            warn(
                f"The file states its own rating, so {describe({column: value})} is not used. Put it in the "
                "conditions instead."
            )
    for column, problem in found.unitless.items():
        if not has_setting(rated, SETTING_OF[column]):
            raise InputError(f"{problem} Add the unit there, or state it with {option(OPTION_OF[column])}.")
    return rated


def _refrigerant(found: Listing, options: ReadOptions) -> str | None:
    """The user's word wins over the file's."""
    usual = "R744" if found.by_pressure or found.above else None
    named = options.refrigerant or found.refrigerant or found.refrigerant_hint or usual
    name = canonical_name(named) if named else None
    if found.refrigerant and canonical_name(found.refrigerant) != name:
        warn(f"The file says {found.refrigerant}, but is read as a map for {name}, as told. Its values stay the same.")
    return name


def _corners(found: Listing) -> Array | None:
    if found.corners:
        return envelope.in_order(np.array(found.corners, dtype=float))
    limits = found.limits
    second = found.plane.column
    if "t_evap_C" not in limits or second not in limits:
        return None
    corners = [(x, found.plane.on_axis(second, y)) for x in limits["t_evap_C"] for y in limits[second]]
    return envelope.hull(np.array(corners))


def _for_dew_points(
    polynomial: dict[str, Array], corners: Array | None, refrigerant: str | None, found: Listing
) -> tuple[dict[str, Array], Array | None]:
    """Cubics in mid or bubble points, fitted again in dew points. The glide is so smooth that little is lost."""
    fluid = require_fluid(refrigerant, "A map that refers to mid points or bubble points")

    def dew_points(points: Array) -> Array:
        converted = fluid.dew_point_from(points, found.shares_of_glide)
        return np.column_stack([converted[:, 0], points[:, 1]]) if found.by_pressure else converted

    own = envelope.cover(found.plane.usual_corners(refrigerant) if corners is None else corners)
    own = own[~np.isnan(dew_points(own)).any(axis=1)]
    if len(own) < 30:
        raise InputError(f"{fluid.name} has hardly any dew point in the map's range. Check the refrigerant.")
    powers = polynomials.with_lower_terms(found.terms or polynomials.AHRI)
    before, after = (polynomials.terms(list(points.T), powers) for points in (own, dew_points(own)))
    conversion = np.linalg.lstsq(after, before)[0]
    converted = {output: rows @ conversion.T for output, rows in polynomial.items()}
    if corners is None:
        return converted, None
    has_notch = not envelope.is_convex(corners) and np.isfinite(dew_points(corners)).all()
    return converted, envelope.in_order(dew_points(corners)) if has_notch else envelope.hull(dew_points(own).round(6))


def across_speeds(maps: list[VendorSurface]) -> VendorSurface:
    """One variable-speed map from one map a speed."""
    speeds = [each.scope.rated.get("speed_rpm", 0.0) for each in maps]
    if not all(speeds) or len(set(speeds)) < len(speeds):
        example = option("file_speeds", "35 Hz; 55 Hz")
        raise InputError(f"To be combined, each file needs a speed of its own. State them in order, as in {example}.")
    maps = [maps[i] for i in np.argsort(speeds)]
    ratings = [{c: x for c, x in each.scope.rated.items() if c != "speed_rpm"} for each in maps]
    traits = [
        (m.name, m.scope.refrigerant, r, set(m.polynomial), m.scope.plane) for m, r in zip(maps, ratings, strict=True)
    ]
    for what, values in zip(
        ("compressor", "refrigerant", "rating", "outputs", "mode"), zip(*traits, strict=True), strict=True
    ):
        if any(value != values[0] for value in values):
            raise InputError(f"The files differ in their {what} ({listing(values)}), so they are not one map.")
    outlines = [each.scope.corners for each in maps if each.scope.corners is not None]
    ranges = maps[0].scope.ranges | {"speed_rpm": (min(speeds), max(speeds))}
    scope = replace(
        maps[0].scope, corners=envelope.common(outlines) if outlines else None, rated=ratings[0], ranges=ranges
    )
    polynomial = {output: np.vstack([each.polynomial[output] for each in maps]) for output in maps[0].polynomial}
    return replace(maps[0], scope=scope, polynomial=polynomial, speeds=tuple(sorted(speeds)))
