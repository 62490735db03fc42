import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.glossary.wording import readable
from compmap_lib.mapping.drawing.labels import MODEL_COLOURS


def test_a_plots_values_and_its_labels_are_in_the_same_units():
    table = pd.DataFrame({"t_evap_C": [0, 100.0], "mass_flow_kg_s": 0.45359237 / 3600, "model": "ahri540"})
    given = cm.labelled(table, "ip", x="t_evap_C", y="mass_flow_kg_s", hue="model")
    assert (given["x"], given["y"]) == ("evaporating dew point [°F]", "mass flow [lb/h]")
    assert given["data"][[given["x"], given["y"]]].to_numpy().ravel() == pytest.approx([32, 1, 212, 1])
    assert given["palette"][given["data"]["model"][0]] == MODEL_COLOURS["ahri540"]
    with pytest.raises(cm.InputError, match="no column power_W"):
        cm.labelled(table, x="power_W")


def test_a_users_dollar_signs_are_no_maths():
    assert cm.labelled(pd.DataFrame({"specimen": ["$a_$"]}), hue="specimen")["data"].iloc[0, 0] == r"\$a_\$"


def test_the_numbers_of_a_column_line_up():
    table = pd.DataFrame(
        {"mass_flow_kg_s": [0.0458, 0.03, 0.00912], "power_W": [980.0, 2100.4, 1500], "c": [1e-7, 2, 3]}
    )
    mass_flow, power, coefficients = readable(table, "si").T.to_numpy().tolist()
    assert (mass_flow, power) == (["45.80", "30.00", "9.12"], ["980", "2100", "1500"])
    assert coefficients == ["1.000e−07", "2.000e+00", "3.000e+00"]


def test_the_envelope_is_drawn_in_display_units_with_each_panels_own_marks(zp21):
    errors = cm.fit(zp21, "ahri540", outputs=["mass_flow_kg_s", "power_W"]).errors(zp21)
    figure = cm.plot_envelope(errors, "error_pct", "output", marks=errors.head(3), units="ip")
    (dots, marks), (_, no_marks) = (axis.collections for axis in figure.axes[:2])
    assert dots.get_offsets()[0].tolist() == pytest.approx([35, 140])
    assert dots.get_array()[0] == pytest.approx(100 * (errors["predicted"].iloc[0] / zp21["mass_flow_kg_s"][0] - 1))
    assert (len(marks.get_offsets()), len(no_marks.get_offsets())) == (3, 0)
