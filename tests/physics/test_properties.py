import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm


def test_the_properties_are_coolprops():
    row = cm.properties(
        {"t_evap_C": 0, "t_cond_C": 40, "superheat_K": 8, "subcooling_K": 4, "t_dis_C": 70}, "R134a"
    ).iloc[0]
    low, high = (PropsSI("P", "T", kelvin, "Q", 1, "R134a") for kelvin in (273.15, 313.15))
    density, enthalpy, entropy = PropsSI(["D", "H", "S"], "P", low, "T", 281.15, "R134a")
    work = PropsSI("H", "P", high, "S", entropy, "R134a") - enthalpy
    liquid, discharge = (PropsSI("H", "P", high, "T", kelvin, "R134a") for kelvin in (309.15, 343.15))
    expected = [low / 1000, high / 1000, high / low, density, enthalpy, work, liquid, discharge]
    assert row.tolist() == pytest.approx(expected, rel=1e-4)
    with pytest.raises(cm.InputError, match="refrigerant"):
        cm.properties({"t_evap_C": 0, "t_cond_C": 40})
