"""From what a vendor's file says, and what the user adds, to a map in the tidy units."""

from dataclasses import replace

import numpy as np

from compmap_lib.glossary.columns import ALL_OUTPUTS, CAPACITY, COLUMNS, LIQUID, POWER, SETTING_OF, SUCTION, fixes
from compmap_lib.glossary.errors import InputError, Unsettled, listing, warn
from compmap_lib.glossary.headers import fitting, parse_header, tidy_name
from compmap_lib.glossary.units import Unit, find_unit, symbols, unit
from compmap_lib.mapping.two_modes import GasCoolerMap, TwoModeMap
from compmap_lib.mapping.vendor_map import VendorMap
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.rating import Rating, describe
from compmap_lib.physics.scope import Scope
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.vendor.listing import Listing, Series

ORDERS = {"ahri540": polynomials.AHRI, "energyplus": polynomials.ENERGYPLUS}
_THIRTY_SPEEDS = (1800.0, 3600.0, 5400.0)  # any three speeds fix a quadratic exactly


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


def _meaning(
    series: Series, options: ReadOptions, lacking: dict[tuple[str, str], str]
) -> tuple[str | None, Unit | None]:
    """A series' output and unit. What the user must still say goes into `lacking`."""
    header, column = parse_header(series.label), output_of(series, options)
    if column == "":
        lacking["--column", f"{series.label}=OUTPUT"] = (
            "OUTPUT: mass_flow, power, current, capacity, injection_flow, t_dis, ignore"
        )
    if not column:
        return None, None
    short, quantity, _ = COLUMNS[column]
    stated = options.lookup("units", series.label, header.name, short, column) or header.unit
    stated = stated or options.lookup("units", quantity) or ""
    if not fitting(stated, (column,)):
        lacking["--unit", f"{short}=UNIT"] = f"{quantity}: {', '.join(symbols(quantity))}"
        return column, None
    _warn_if_overruled(header.unit, stated, quantity)
    return column, unit(stated, quantity)


def _warn_if_overruled(own: str | None, used: str, quantity: str) -> None:
    if find_unit(own or "", quantity) not in (None, unit(used, quantity)):
        warn(f"The file gives {quantity} in {own}, but it is read as {used}, as told.")


def _in_tidy_units(coefficients: Array, powers: polynomials.Powers, first: Unit, second: Unit) -> Array:
    """Ten coefficients in AHRI's order for °C (or bar), from the file's order and units."""
    centre, scale = (first.offset, second.offset), (first.scale, second.scale)
    return polynomials.substitution(powers, polynomials.AHRI, centre, scale) @ coefficients


def assemble(found: Listing, options: ReadOptions) -> VendorMap:
    if found.problem:
        raise InputError(found.problem)
    lacking: dict[tuple[str, str], str] = {}  # for each option and its value, what may stand there
    stated = {
        q: options.lookup("units", q) or own
        for q, own in (("temperature", found.temperature_unit), ("speed", found.speed_unit))
    }
    series = [each for each in found.series if each.coefficients.any()]  # all zeros mean "not given"
    by_pressure = found.by_pressure or bool(found.pressure_unit)
    if by_pressure:
        metric = find_unit(stated["temperature"] or "C", "temperature") == unit("C", "temperature")
        stated["pressure"] = found.pressure_unit or ("bar" if metric else options.lookup("units", "pressure"))
    if all(each.speed is None for each in series):
        del stated["speed"]
    for quantity, own in stated.items():
        if not own:
            lacking["--unit", f"{quantity}=UNIT"] = f"{quantity}: {', '.join(symbols(quantity))}"
    meanings = [_meaning(each, options, lacking) for each in series]
    if lacking:
        choices = "; ".join(dict.fromkeys(lacking.values()))
        advice = f"Choose from these. {choices}. In Python, these are the arguments units and columns."
        raise Unsettled(
            "The file leaves some units or outputs unstated.", [w for pair in lacking for w in pair], advice
        )
    if options.order not in (None, *ORDERS):
        raise InputError(f"The term order is {' or '.join(ORDERS)}, not {options.order!r}.")
    if options.order == "energyplus" and any(len(each.coefficients) == 30 for each in series):
        raise InputError("Thirty coefficients have one term order of their own. Leave out --order.")
    powers = ORDERS[options.order] if options.order else found.powers or polynomials.AHRI
    first = second = unit(stated["temperature"] or "", "temperature")
    _warn_if_overruled(found.temperature_unit, first.symbol, "temperature")
    if by_pressure:
        pressure = unit(stated["pressure"] or "", "pressure")
        second = Unit("bar", pressure.scale / 100, pressure.offset / 100)
    by_speed: dict[str, dict[float, Array]] = {}
    for each, (output, its_unit) in zip(series, meanings, strict=True):
        if output is None or its_unit is None:
            continue
        speed = 0.0 if each.speed is None else unit(stated["speed"] or "", "speed").to_tidy(each.speed)
        if speed in by_speed.setdefault(output, {}) or not speed >= 0:
            raise InputError(
                f"The file gives the {COLUMNS[output].label} twice, with no speeds to tell them apart. Keep one."
            )
        parts = _thirty(each.coefficients) if len(each.coefficients) == 30 else {speed: each.coefficients}
        order = polynomials.AHRI if len(each.coefficients) == 30 else powers
        for n, ten in parts.items():
            by_speed[output][n] = _in_tidy_units(its_unit.scale * ten, order, first, second)
            by_speed[output][n][0] += its_unit.offset
    found = replace(found, by_pressure=by_pressure)
    if found.outline is not None:
        found.corners = [[first.to_tidy(x), second.to_tidy(y)] for x, y in found.outline]
    vendor = _map(found, by_speed, options)
    for each, (output, its_unit) in zip(series, meanings, strict=True):
        if output and its_unit and np.isfinite(each.bounds).any():
            vendor.bounds[output] = (its_unit.to_tidy(each.bounds[0]), its_unit.to_tidy(each.bounds[1]))
    return vendor


def _thirty(coefficients: Array) -> dict[float, Array]:
    by_term = dict(zip(polynomials.THIRTY, coefficients, strict=True))
    return {
        rpm: np.array([sum(by_term[*term, k] * (rpm / 60) ** k for k in range(3)) for term in polynomials.AHRI])
        for rpm in _THIRTY_SPEEDS
    }


def _map(found: Listing, by_speed: dict[str, dict[float, Array]], options: ReadOptions) -> VendorMap:
    speed_sets = {tuple(sorted(rows)) for rows in by_speed.values()}
    if len(speed_sets) != 1:
        raise InputError("The file gives no output, or not every output at every speed. Complete it.")
    speeds, rated, refrigerant = speed_sets.pop(), _rating(found, options), _refrigerant(found, options)
    if len(speeds) == 1 and speeds[0]:
        rated["speed_rpm"] = speeds[0]
    ranges = {column: (value, value) for column, value in rated.items()}
    if len(speeds) > 1:
        rated.pop("speed_rpm", None)
        # Thirty coefficients state no range of speed, so none can be flagged.
        ranges["speed_rpm"] = (0.0, 1e6) if len(found.series[0].coefficients) == 30 else (speeds[0], speeds[-1])
    polynomial = {output: np.array([rows[speed] for speed in speeds]) for output, rows in by_speed.items()}
    corners = _corners(found)
    if any(found.shares_of_glide):
        polynomial, corners = _for_dew_points(polynomial, corners, refrigerant, found)
    if options.envelope is not None:
        corners = envelope.hull(envelope.corners_of(options.envelope, refrigerant, found.by_pressure))
    scope = Scope(refrigerant, corners, rated, ranges, found.by_pressure, found.injection)
    if found.above:
        return TwoModeMap(found.name, scope, polynomial, above=_gas_cooler(found.name, found.above, scope))
    return VendorMap(found.name, scope, polynomial, speeds if len(speeds) > 1 else ())


def _gas_cooler(name: str, found: Listing, below: Scope) -> GasCoolerMap:
    rated = {column: value for column, value in below.rated.items() if column not in LIQUID}
    scope = Scope(below.refrigerant, _corners(found), rated, {c: (x, x) for c, x in rated.items()}, by_pressure=True)
    polynomial = {output: each.coefficients[None] for output, each in zip((POWER, CAPACITY), found.series, strict=True)}
    bounds = {output: each.bounds for output, each in zip(polynomial, found.series, strict=True)}
    return GasCoolerMap(name, scope, polynomial, bounds=bounds, enthalpy_range=found.limits.get("enthalpy", ()))


def _rating(found: Listing, options: ReadOptions) -> Rating:
    """The file's own rating, and the user's for what it leaves open."""
    rated = dict(found.rated)
    if set(SUCTION) <= rated.keys():
        raise InputError("The file rates the map by both superheat and suction temperature. Remove one.")
    if {"subcooling_K", "t_liquid_C"} <= rated.keys():
        warn("The file rates the map by both subcooling and liquid temperature. The liquid temperature is used.")
        del rated["subcooling_K"]
    for column, value in options.rating().items():
        if not fixes(rated, SETTING_OF[column]):
            rated[column] = value
        elif options.warn_unused and rated.get(column) != value:
            warn(
                f"The file states its own rating, so {describe({column: value})} is not used. Put it in the "
                "conditions instead."
            )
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
        return envelope.hull(np.array(found.corners, dtype=float))
    limits = found.limits
    second = "p_dis_kPa" if found.by_pressure else "t_cond_C"
    if "t_evap_C" not in limits or second not in limits:
        return None
    corners = [(x, envelope.on_axis(second, y)) for x in limits["t_evap_C"] for y in limits[second]]
    return envelope.hull(np.array(corners))


def _for_dew_points(
    polynomial: dict[str, Array], corners: Array | None, refrigerant: str | None, found: Listing
) -> tuple[dict[str, Array], Array | None]:
    """Cubics in mid or bubble points, fitted again in dew points. The glide is so smooth that little is lost."""
    fluid = require_fluid(refrigerant, "A map that refers to mid points or bubble points")

    def dew_points(points: Array) -> Array:
        converted = fluid.dew_point_from(points, found.shares_of_glide)
        return np.column_stack([converted[:, 0], points[:, 1]]) if found.by_pressure else converted

    own = envelope.cover(envelope.usual(refrigerant, found.by_pressure) if corners is None else corners)
    own = own[~np.isnan(dew_points(own)).any(axis=1)]
    if len(own) < 30:
        raise InputError(f"{fluid.name} has hardly any dew point in the map's range. Check the refrigerant.")
    before, after = (polynomials.terms(list(points.T), polynomials.AHRI) for points in (own, dew_points(own)))
    conversion = np.linalg.lstsq(after, before)[0]
    converted = {output: rows @ conversion.T for output, rows in polynomial.items()}
    return converted, None if corners is None else envelope.hull(dew_points(own).round(6))


def combine(maps: list[VendorMap]) -> VendorMap:
    """One variable-speed map from one map a speed."""
    speeds = [each.scope.rated.get("speed_rpm", 0.0) for each in maps]
    if not all(speeds) or len(set(speeds)) < len(speeds):
        raise InputError("To be combined, each file must state one speed, and each a different one.")
    maps = [maps[i] for i in np.argsort(speeds)]
    ratings = [{c: x for c, x in each.scope.rated.items() if c != "speed_rpm"} for each in maps]
    traits = [
        (m.name, m.scope.refrigerant, r, set(m.polynomial), m.scope.by_pressure)
        for m, r in zip(maps, ratings, strict=True)
    ]
    for what, values in zip(
        ("compressor", "refrigerant", "rating", "outputs", "mode"), zip(*traits, strict=True), strict=True
    ):
        if any(value != values[0] for value in values):
            raise InputError(f"The files differ in their {what} ({listing(values)}), so they are not one map.")
    outlines = [each.scope.corners for each in maps if each.scope.corners is not None]
    ranges = maps[0].scope.ranges | {"speed_rpm": (min(speeds), max(speeds))}
    scope = replace(
        maps[0].scope, corners=envelope.shared_hull(outlines) if outlines else None, rated=ratings[0], ranges=ranges
    )
    polynomial = {output: np.vstack([each.polynomial[output] for each in maps]) for output in maps[0].polynomial}
    return replace(maps[0], scope=scope, polynomial=polynomial, speeds=tuple(sorted(speeds)))
