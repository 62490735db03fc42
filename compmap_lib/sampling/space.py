"""Where tests may be planned: a polygon, and the levels of the other settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from compmap_lib.glossary.errors import InputError
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array, find_fluid, require_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K, Injection
from compmap_lib.physics.plane import InPlane, Plane
from compmap_lib.physics.rating import held_constant
from compmap_lib.physics.slow_lifts import LiftLimits, highest_lift, lift_limits, lift_of
from compmap_lib.physics.states import States

STAND_IN_FLUID = "R134a"  # its wide range of dew points suits any envelope, and a plan hardly depends on the fluid
_PORT = "injection"  # a level: the injection pressure over its usual one


@dataclass(frozen=True, eq=False)
class Space(InPlane):
    corners: Array
    levels: pd.DataFrame  # one row for each combination
    refrigerant: str | None
    by_pressure: bool
    injection: Injection | None
    lift_limits: LiftLimits = ()

    @classmethod
    def of(
        cls,
        outline: pd.DataFrame,
        refrigerant: str | None,
        tested: pd.DataFrame | None,
        levels: pd.DataFrame,
        ports: Sequence[float] | None = None,
    ) -> "Space":
        so_far = [] if tested is None else [States.of(tested)]
        tables = [*so_far, States.of(outline, refrigerant)]
        plane = Plane.for_all(each.plane for each in tables)
        injection = next(filter(None, map(Injection.of, tables)), None)
        if ports is not None and np.size(ports):
            require_fluid(refrigerant, "A plan with injection")
            if not np.all(np.array(ports) > 0):
                raise InputError("The levels of injection are multiples of a pressure, and must be above zero.")
            injection = injection or Injection()
        elif injection:
            ports = [1.0] if injection.tied else np.exp(injection.offsets).tolist()
        if injection:
            superheat = held_constant(tables[0]).get("injection_superheat_K", USUAL_SUPERHEAT_K)
            more = pd.DataFrame({_PORT: np.unique(np.array(ports)), "injection_superheat_K": round(superheat, 1)})
            levels = levels.merge(more, how="cross")
        return cls(envelope.polygon_of(outline, refrigerant, plane), levels, refrigerant, plane.by_pressure, injection)

    @property
    def axes(self) -> list[str]:
        return self.plane.columns

    def table(self, points: Array) -> pd.DataFrame:
        return self.plane.conditions(points)

    def at_levels(self, points: Array) -> pd.DataFrame:
        return self.table(points).merge(self.levels, how="cross")

    def candidates(self, at_least: int = 0) -> pd.DataFrame:
        steps = max(7, round(19 / len(self.levels) ** 0.35))
        while len(points := envelope.cover(self.corners, steps)) * len(self.levels) < at_least:
            steps += 2
        rounded = points.round(1)  # set points that a lab can dial, wherever that keeps them in the envelope
        points = np.where(envelope.inside(self.corners, rounded)[:, None], rounded, points)
        table = self.at_levels(np.unique(points, axis=0))
        if not self.lift_limits:
            return table
        states = self.states(table)
        return table[lift_of(states.points) <= highest_lift(self.lift_limits, states.speed)].reset_index(drop=True)

    def at_lifts_of(self, tests: pd.DataFrame) -> "Space":
        """With each low speed kept to the lifts that it was run at, beyond which `predict` flags."""
        states = States.of(tests).in_plane(self.plane)
        return replace(self, lift_limits=lift_limits(states.speed, lift_of(states.points)))

    def with_ports(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with its levels of injection as pressures, kept between the other two."""
        if not self.injection or _PORT not in table:
            return table
        states = States.of(table[self.axes], self.refrigerant)
        pressure = np.clip(table[_PORT] * self.injection.pressure(states), 1.05 * states.p_suc, 0.95 * states.p_dis)
        return table.assign(**{_PORT: pressure.round()}).rename(columns={_PORT: "p_inj_kPa"})

    def states(self, table: pd.DataFrame) -> States:
        fluid = self.refrigerant if find_fluid(self.refrigerant) else STAND_IN_FLUID
        return States.of(self.with_ports(table), fluid).in_plane(self.plane).with_superheat()
