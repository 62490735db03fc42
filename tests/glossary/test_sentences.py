import pandas as pd
import pytest

from compmap_lib.glossary.sentences import filled

BY_OUTPUT = pd.Series({"mass_flow_kg_s": 1.234, "power_W": -0.5})


@pytest.mark.parametrize(
    ("template", "value", "expected"),
    [
        ("{x_pct:±}", 0.456, "±0.46 %"),
        ("{x_pct:+}", BY_OUTPUT, "+1.2 % in mass flow and −0.5 % in power"),
        ("{x_C}", 10.0, "50 °F"),
        ("{x_K}", 10.0, "18 °F"),
        ("{x:test}", 1, "1 test"),
        ("{x:%}", 0.997, "over 99 %"),
        ("{x:.1f}", -2.04, "−2.0"),
        ("So. {model} and {model}", "ahri540", "So. The cubic and the cubic"),
        ("{x}", pd.Series({"t_evap_C": 0.0, "t_cond_C": 50.0}), "32 / 122 °F"),
        ("{x}", "a user's {x_pct}", "a user's {x_pct}"),
    ],
)
def test_a_value_is_worded_by_its_name(template, value, expected):
    assert filled(template, dict.fromkeys(["x", "x_pct", "x_C", "x_K", "model"], value), "ip") == expected


def test_a_text_without_values_keeps_its_braces():
    assert filled("rating={t_suc_C}", {}, "si") == "rating={t_suc_C}"
