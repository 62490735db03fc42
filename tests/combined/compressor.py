"""A simulated compressor that knows nothing of the library: plain numpy and CoolProp."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI

KELVIN = 273.15


def dew_pressure(fluid, celsius):
    return PropsSI("P", "T", np.asarray(celsius, dtype=float) + KELVIN, "Q", 1, fluid) / 1000


def saturation(fluid, kilopascal, quality):
    return PropsSI("T", "P", 1000 * np.asarray(kilopascal), "Q", quality, fluid) - KELVIN


@dataclass(frozen=True)
class Compressor:
    fluid: str
    clearance: float = 0.01  # 0.04 in a piston machine
    size: float = 1.0
    port: float | None = None  # the port's dew point, as a share of the way from evaporating to condensing

    def settle(self, places, rating):
        """Every way of stating the conditions, from the places on the envelope and a rating."""
        table = places.reset_index(drop=True).assign(refrigerant=self.fluid, **rating)
        table["p_suc_kPa"] = dew_pressure(self.fluid, table["t_evap_C"])
        if "superheat_K" in table:
            table["t_suc_C"] = table["t_evap_C"] + table["superheat_K"]
        table["superheat_K"] = table["t_suc_C"] - table["t_evap_C"]
        if "t_cond_C" in table:
            table["p_dis_kPa"] = dew_pressure(self.fluid, table["t_cond_C"])
            bubble = saturation(self.fluid, table["p_dis_kPa"], 0)
            if "subcooling_K" in table:
                table["t_liquid_C"] = bubble - table["subcooling_K"]
            table["subcooling_K"] = bubble - table["t_liquid_C"]
        if self.port:
            t_port = table["t_evap_C"] + self.port * (table["t_cond_C"] - table["t_evap_C"])
            table = table.assign(p_inj_kPa=dew_pressure(self.fluid, t_port), injection_superheat_K=5.0)
        return table

    def _state(self, names, kilopascal, other, value):
        return np.reshape(
            PropsSI(list(names), "P", 1000 * np.asarray(kilopascal), other, np.asarray(value), self.fluid),
            (-1, len(names)),
        ).T

    def run(self, table):
        """The true outputs at settled conditions."""
        p_suc, p_dis, t_suc = (table[column].to_numpy() for column in ("p_suc_kPa", "p_dis_kPa", "t_suc_C"))
        speed = table["speed_rpm"].to_numpy() / 3000 if "speed_rpm" in table else 1.0
        density, h_suc, s_suc = self._state("DHS", p_suc, "T", t_suc + KELVIN)
        dense, h_ideal, t_ideal = self._state("DHT", p_dis, "S", s_suc)
        (warmed,) = self._state("D", p_suc, "T", t_suc + KELVIN + 0.2 * (t_ideal - t_suc - KELVIN) + 0.1 * (50 - t_suc))
        filling = 1 - self.clearance * (dense / density - 1) - 0.004 * (p_dis / p_suc - 1) / speed
        flow = 0.002 * self.size * speed * warmed * filling
        friction = 0.002 * self.size * (60e3 + 20 * p_dis) * speed**1.2
        (h_liquid,) = self._state("H", p_dis, "T", table["t_liquid_C"] + KELVIN)
        truth = {"mass_flow_kg_s": flow, "power_W": flow * (h_ideal - h_suc) / 0.74 + friction}
        if self.port:
            p_inj = table["p_inj_kPa"].to_numpy()
            t_inj = saturation(self.fluid, p_inj, 1) + table["injection_superheat_K"] + KELVIN
            injected_density, h_inj, s_inj = self._state("DHS", p_inj, "T", t_inj)
            injected = 0.22 * flow * (injected_density / density - 1)
            (h_compressed,), (h_boiling,) = self._state("H", p_dis, "S", s_inj), self._state("H", p_inj, "Q", 0)
            truth["injection_flow_kg_s"] = injected
            truth["power_W"] += injected * (h_compressed - h_inj) / 0.74
            cooled = h_liquid - injected / flow * (h_inj - h_liquid)
            h_liquid = np.maximum(cooled, np.minimum(h_liquid, h_boiling))
        return pd.DataFrame(truth | {"capacity_W": flow * (h_suc - h_liquid)})

    def test(self, places, rating, rng, noise=0.003, kelvin=0.15):
        """Tests as a stand logs them. It holds its set points only to so many kelvin, and its meters have noise."""
        jitter = {c: rng.normal(0, kelvin, len(places)) for c in (*places, *rating) if c.endswith(("_C", "_K"))}
        places = places.assign(**{c: places[c] + jitter[c] for c in places if c in jitter})
        table = self.settle(places, {c: value + jitter.get(c, 0) for c, value in rating.items()})
        truth = self.run(table)
        return table.join(truth * rng.normal(1, noise, truth.shape))
