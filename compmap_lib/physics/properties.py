"""The refrigerant's properties at a table of conditions."""

from typing import Any

import pandas as pd

from compmap_lib.glossary.columns import T_DIS
from compmap_lib.physics.fluids import require_fluid
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, has, numbers


def properties(conditions: Any, refrigerant: Any = None) -> pd.DataFrame:
    """Give the refrigerant's properties around the cycle, for your own energy balances.

    Parameters
    ----------
    conditions : DataFrame or dict
        Tests or conditions, with tidy columns.
    refrigerant : str or dict, optional
        Where the table does not name it.

    Returns
    -------
    DataFrame
        With the index of the conditions: `p_suc_kPa`, `p_dis_kPa` and `pressure_ratio`; the suction's `density_kg_m3`
        and enthalpy `h_suction_J_kg`; `isentropic_work_J_kg`; and `h_liquid_J_kg`. With a discharge temperature also
        `h_discharge_J_kg`, and with injection `h_injection_J_kg` and `injection_work_J_kg`. A value is empty where the
        table lacks the superheat or the subcooling that it needs.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> gas = cm.properties({"t_evap_C": 5, "t_cond_C": 45, "superheat_K": 10}, "R410A")
    >>> gas[["pressure_ratio", "density_kg_m3"]].round(1)
       pressure_ratio  density_kg_m3
    0             2.9           33.4
    """
    table = as_table(conditions, insist=True)
    states = States.of(table, refrigerant)
    require_fluid(states.refrigerant, "A table of properties")
    columns = {
        "p_suc_kPa": states.p_suc,
        "p_dis_kPa": states.p_dis,
        "pressure_ratio": states.ratio,
        "density_kg_m3": states.density,
        "h_suction_J_kg": states.suction.enthalpy,
        "isentropic_work_J_kg": states.work,
        "h_liquid_J_kg": states.liquid_enthalpy,
    }
    if has(table, T_DIS):
        columns["h_discharge_J_kg"] = states.discharge_enthalpy(numbers(table, T_DIS))
    if states.injected.any():
        columns |= {"h_injection_J_kg": states.injection_enthalpy, "injection_work_J_kg": states.injection_work}
    return pd.DataFrame(columns, table.index)
