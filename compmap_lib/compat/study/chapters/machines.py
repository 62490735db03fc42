"""Chapter 11: discharge temperature, injection and CO₂."""

import numpy as np
import pandas as pd

from compmap_lib.compat.study import simulated
from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.columns import FLOW, INJECTION, LIQUID, POWER, T_DIS
from compmap_lib.glossary.wording import percent
from compmap_lib.mapping.drawing.view import View
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has

_USUAL_LIMIT_C = 120.0
_GAS_COOLER_C = (32.0, 36.0, 40.0, 44.0)
_OUTLET = "gas-cooler outlet"


class Machines(Study):
    def _has(self, *columns: str) -> bool:
        return self.has_fluid and all(has(self.tests, column) for column in columns)

    @property
    def _is_transcritical(self) -> bool:
        return self.by_pressure and self._has(FLOW, POWER, "t_suc_C")

    def require_a_topic(self) -> None:
        self.begin(whole=True)
        self.require(
            self.published or self.by_pressure or has(self.tests, T_DIS) or has(self.tests, INJECTION),
            "These data have no discharge temperature, injection or transcritical CO₂ for this chapter to work on.",
        )
        self.require(
            self.has_fluid, "An energy balance needs a refrigerant that CoolProp knows. Name one with --refrigerant."
        )
        self.require(
            self.published or self._has(T_DIS) or self._has(INJECTION) or self._is_transcritical,
            "To find the best discharge pressure takes mass flow, power and the suction temperature. Add all three.",
        )

    def _own_map(self) -> Map:
        self.borrowed = False
        return self.vendor or self.fit(self.sample)

    def with_discharge_temperature(self) -> Map:
        own = self._own_map() if self._has(T_DIS) and not self.published else None
        if own and T_DIS in own.outputs:
            return own
        return fit(self.borrow("zp21_r32_sh20f", "discharge temperatures"), outputs=[FLOW, POWER, T_DIS])

    def limit(self) -> float:
        if self.t_dis_limit is None:
            self.note(
                f"No limit was stated (--t-dis-limit), so {self.amount(T_DIS, _USUAL_LIMIT_C)} stands in for one."
            )
        return _USUAL_LIMIT_C if self.t_dis_limit is None else self.t_dis_limit

    def cover(self, source: Map) -> pd.DataFrame:
        """Conditions all over a map's envelope, at its rating."""
        view = View.of(source)
        table = source.scope.rated_conditions(envelope.cover(view.corners, 31), view.rated)
        return table[~source.states(table).impossible()].reset_index(drop=True)

    def tell_limit(self, source: Map, grid: pd.DataFrame, predicted: pd.DataFrame, limit: float) -> None:
        t_dis, shown_limit = (self.plot.converted(x, T_DIS) for x in (predicted[T_DIS], limit))
        self.plot.envelope(grid, {source.scope.refrigerant or "": t_dis}, T_DIS, limit=shown_limit)
        hottest, hot = predicted[T_DIS].idxmax(), predicted["flag"].str.contains("too hot")
        peak = self.amount(T_DIS, predicted[T_DIS][hottest], 0)
        stated = self.amount(T_DIS, limit)
        verdict = f"may exceed {stated} in {hot.mean():.0%} of" if hot.any() else f"stays below {stated} all over"
        self.remark(
            f"With {source.scope.refrigerant} the discharge reaches {peak}, at {self.where(grid.loc[hottest])}. "
            f"It {verdict} the envelope. That holds with {View.of(source).describe_rating()}.",
            headline="chapter",
        )

    def with_injection(self) -> pd.DataFrame:
        self.borrowed = False
        own = self._has(FLOW, POWER, INJECTION, "p_inj_kPa", "t_suc_C")
        tests = (
            self.sample if own else self.borrow("zh18_r407c_injection", "both flows, the power and the injected state")
        )
        tests = tests.dropna(subset=[FLOW, POWER, INJECTION])
        return tests[tests[INJECTION] > 0]

    def tell_injection(self, tests: pd.DataFrame, more_cooling: Array, more_power: Array, efficiency: Array) -> None:
        gains = {"capacity": more_cooling, "power": more_power, "COP": more_cooling / more_power}
        table = pd.DataFrame({name: 100 * (np.asarray(gain) - 1) for name, gain in gains.items()})
        table = table.assign(**{"pressure ratio": States.of(tests).ratio}).dropna()
        self.require(len(table), "The injected state is unknown. Add its temperature, superheat or quality.")
        self.plot.xy(table.melt("pressure ratio", value_name="gain [%]"), "pressure ratio", "gain [%]", by="variable")
        capacity, cop = (
            " to ".join(map(percent, (table[name].min(), table[name].max()))) for name in ("capacity", "COP")
        )
        self.remark(
            f"Injection adds {capacity} to the cooling capacity and, at equal efficiency, {cop} to the COP. With both "
            f"streams counted, the mean isentropic efficiency is {np.nanmean(efficiency):.2f}.",
            headline="" if self.published else "chapter",
        )

    def with_co2(self, seed: int) -> Map:
        if self._is_transcritical:
            return self._own_map()
        self.borrowed = not self.published
        self.note("No measured CO₂ tests come with compmap. This machine, and its 12 tests, are simulated.")
        return fit(simulated.co2_tests(seed))

    def pressure_sweep(self, source: Map) -> pd.DataFrame:
        """From the critical pressure to the map's highest, in the middle of its evaporating range."""
        view = View.of(source)
        highest = 100 * view.corners[:, 1].max()
        self.require(highest > 8500, "The map hardly reaches above the critical pressure. Add tests up to 110 bar.")
        levels = [_GAS_COOLER_C, np.linspace(7500, highest, 101)]
        sweep = pd.MultiIndex.from_product(levels, names=["t_liquid_C", "p_dis_kPa"]).to_frame(index=False)
        settings = {column: x for column, x in view.rated.items() if column not in LIQUID}
        return sweep.assign(t_evap_C=view.middle[0, 0], **settings)

    def tell_best_pressure(self, sweep: pd.DataFrame, best: pd.DataFrame) -> None:
        drawn = sweep.assign(**{_OUTLET: [f"outlet at {self.amount('t_liquid_C', x)}" for x in sweep["t_liquid_C"]]})
        self.plot.xy(drawn[drawn["cop"] > 0], "p_dis_kPa", "cop", by=_OUTLET, lines=True)
        table = best[["t_liquid_C", "p_dis_kPa", "cop"]].copy()
        table["at the end of the range"] = best["p_dis_kPa"].isin(sweep["p_dis_kPa"].agg(["min", "max"]))
        self.table(table, "" if self.borrowed else "11_best_pressure")
        ends = [
            f"{self.amount('p_dis_kPa', round(row.p_dis_kPa, -2))} with the outlet at "
            f"{self.amount('t_liquid_C', row.t_liquid_C)}"
            for row in best.iloc[[0, -1]].itertuples()
        ]
        whose = "this machine" if self._is_transcritical else "the simulated CO₂ machine"
        caveat = " Where that is the end of the map's range, the best lies beyond." if table.iloc[:, -1].any() else ""
        self.remark(
            f"Evaporating at {self.amount('t_evap_C', best['t_evap_C'].iloc[0])}, {whose} has its best COP at "
            f"{ends[0]}, and at {ends[1]}.{caveat} compmap's CO₂ maps are validated on simulation and on a vendor's "
            "map, not on measurements.",
            headline="" if self.published else "chapter",
        )
