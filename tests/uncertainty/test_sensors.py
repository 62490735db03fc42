import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from compmap_lib import InputError, Sensors


@pytest.mark.parametrize(
    ("text", "kpa"),
    [
        ("0.5%", 5),
        ("±0.5 % of reading", 5),
        ("0.25% of 2000 kPa", 5),
        ("+/-0.25 % FS 20 bar", 5),
        ("0.25% of full scale (2 MPa)", 5),
        ("1% of 100 psig", 6.894757),
        ("0.2% + 3 kPa", 5),
        ("0,05 bar", 5),
    ],
)
def test_accuracies_as_data_sheets_write_them(text, kpa):
    assert Sensors(p_suc=text).instrument("p_suc_kPa", np.array([1000.0]))[0] == pytest.approx(kpa)


@pytest.mark.parametrize("text", ["0.25% FS", "0.25% of 1380", "5", 0.5, "good", "5 K", "0.25% of 1,380 kPa"])
def test_an_accuracy_is_never_guessed(text):
    with pytest.raises(InputError):
        Sensors(p_suc=text)


def test_a_dew_points_uncertainty_agrees_with_simulation():
    random, pressure = np.random.default_rng(0), PropsSI("P", "T", 263.15, "Q", 1, "R410A")
    drawn = pressure + random.normal(0, 10e3, 20_000) + random.normal(0, 0.005 * pressure, 20_000)
    found = Sensors(p_suc="10 kPa").standard("t_evap_C", np.array([-10.0]), "R410A")[0]
    assert found == pytest.approx(PropsSI("T", "P", drawn, "Q", 1, "R410A").std(), rel=0.015)
