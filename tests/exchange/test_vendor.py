import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from tests.helpers import DEW, FLOW, LB_H, POWER, ahri_terms, fahrenheit, grid, machine, outside

CAPACITY = "capacity_W"
IP = {"temperature": "F", "power": "W", "mass_flow": "lb/h"}
SI = {"temperature": "C", "capacity": "kW", "power": "kW"}
BRISTOL = {"refrigerant": "R22", "units": IP | {"capacity": "Btu/h", "current": "A"}}
COPELAND = {"refrigerant": "R22", "units": SI | {"mass_flow": "g/s", "current": "A"}}
DANFOSS = {"refrigerant": "R134a", "units": SI | {"mass_flow": "kg/h"}}
UNLABELLED = {"refrigerant": "R410A", "units": IP, "columns": {"1": "mass_flow", "2": "power"}}


def celsius(t_evap, t_cond, **more):
    return {"t_evap_C": t_evap, "t_cond_C": t_cond, **more}


@pytest.mark.parametrize(
    ("name", "options", "condition", "expected"),
    [
        (
            "bristol_coefficients.csv",
            BRISTOL,
            fahrenheit(45, 130),
            {CAPACITY: 46331 * 0.293071, POWER: 4460, FLOW: 680.8 * LB_H},
        ),
        ("bitzer_r134a_50hz.csv", {}, celsius(-10, 45), {CAPACITY: 11894.03, POWER: 4837.69, FLOW: 307.11 / 3600}),
        ("bitzer_resaved.csv", {}, celsius(-10, 45), {POWER: 2073.96, FLOW: 122.09 / 3600}),
        (
            "bitzer_r744_transcritical.csv",
            {},
            {"t_evap_C": -10, "p_dis_kPa": 9000},
            {POWER: 20638.31, FLOW: 887.49 / 3600},
        ),
        ("copeland_rows.csv", COPELAND, celsius(5, 50), {POWER: 9140.6, FLOW: 0.21108}),
        (
            "danfoss_30_coefficients.csv",
            DANFOSS,
            celsius(10, 50, speed_rpm=4407),
            {CAPACITY: 6000, POWER: 1969.2, FLOW: 144.83 / 3600},
        ),
        (
            "per_speed_columns.xlsx",
            {"units": {"temperature": "C", "speed": "Hz"}},
            celsius(0, 0, speed_rpm=3600),
            {CAPACITY: 4242.52},
        ),
        ("no_header.csv", UNLABELLED, fahrenheit(45, 130), {POWER: 3074.97, FLOW: 459.45 * LB_H}),
        ("energyplus_carlyle.idf", {}, celsius(-30, 40), {POWER: 3306.16, CAPACITY: 5882.22}),
        ("openstudio_curves.csv", {"compressor": "old_med"}, celsius(0, 0), {POWER: 7438.92}),
    ],
)
def test_the_vendors_values_are_reproduced(name, options, condition, expected, tmp_path):
    vendor = cm.read_map(outside(f"vendor/{name}"), **options)
    predicted = vendor.predict(condition)
    assert predicted.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert predicted.filter(regex="_low|_high").empty
    vendor.save(tmp_path / "map.json")
    pd.testing.assert_frame_equal(cm.read_map(tmp_path / "map.json").predict(condition), predicted)


def test_real_files_state_their_rating_combine_and_are_checked():
    combined = cm.read_map([outside(f"vendor/bitzer_r134a_{hz}hz.csv") for hz in (70, 30, 50)])
    assert combined.scope.rated == {"superheat_K": 10, "subcooling_K": 2}
    assert combined.predict(celsius(-10, 45, speed_rpm=3000))[POWER][0] == pytest.approx(4837.69)
    assert cm.read_map(outside("vendor/bitzer_resaved.csv")).scope.rated["t_suc_C"] == 10
    assert CAPACITY not in cm.read_map(outside("vendor/bitzer_r744_transcritical.csv")).outputs
    with pytest.raises(cm.InputError, match="Old_Low_Temp_Comp, Old_Med"):
        cm.read_map(outside("vendor/openstudio_curves.csv"))
    with pytest.raises(cm.InputError, match="as a capacity curve does"):
        cm.read_map(outside("vendor/openstudio_curves.csv"), compressor="New_Low")


TRUTH = machine(grid((-20, 10), (30, 60), 7), "R134a")
TRUTH[CAPACITY] = cm.fit(TRUTH, "ahri540").predict(TRUTH.assign(subcooling_K=3))[CAPACITY]
OWN = {o: np.linalg.lstsq(ahri_terms(*TRUTH[DEW].to_numpy().T), TRUTH[o])[0] for o in (CAPACITY, POWER, FLOW)}
LABELS = {CAPACITY: ("Q [W]", 1), POWER: ("P [W]", 1), FLOW: ("m [kg/h]", 3600)}
NUMBERED = ";" + ";".join(f"c{i}" for i in range(1, 11))


def own(output, conditions):
    return ahri_terms(*conditions[DEW].to_numpy().T) @ OWN[output]


def lines(factor=1.0, separator=";"):
    return [
        separator.join([label, *map(repr, (factor * scale * OWN[o]).tolist())]) for o, (label, scale) in LABELS.items()
    ]


def catalogue(hertz=50, rating="Suction gas superheat;;10 K", t_evap="-20°C;...;10°C"):
    head = ["Model;;Ours 7", "Kältemittel;;R134a", rating, "Subcooling;;3,0 K", f"Frequency;;{hertz} Hz", NUMBERED]
    return "\n".join(
        [
            *head,
            *(line.replace(".", ",") for line in lines(hertz / 50)),
            f"Evaporating:;{t_evap}",
            "Condensing:;30°C;...;60°C",
        ]
    )


@pytest.fixture
def write(tmp_path):
    def write(text, name="vendor.csv"):
        (tmp_path / name).write_bytes(text.encode("cp1252"))
        return tmp_path / name

    return write


def test_a_catalogue_export_with_its_rating_and_range(write):
    vendor = cm.read_map(write(catalogue()))
    assert (vendor.name, vendor.scope.refrigerant) == ("Ours 7", "R134a")
    assert vendor.scope.rated == {"superheat_K": 10, "subcooling_K": 3, "speed_rpm": 3000}
    for output in OWN:
        assert vendor.predict(TRUTH[DEW])[output].to_numpy() == pytest.approx(own(output, TRUTH))
    assert vendor.predict(celsius(-25, 40))["flag"][0] == "outside the envelope"
    assert vendor.verify(TRUTH).filter(like="error").abs().to_numpy().max() < 0.5
    with pytest.raises(cm.InputError, match="no test data"):
        vendor.budget(TRUTH)


def test_rows_columns_and_bare_numbers(write):
    table = pd.DataFrame({label: scale * OWN[output] for output, (label, scale) in LABELS.items()})
    bare = {"columns": {"1": "capacity", "2": "power", "3": "mass_flow"}}
    units = {"temperature": "C", "capacity": "W", "power": "W", "mass_flow": "kg/h"}
    shuffled = table.set_axis([f"C{i}" for i in range(1, 11)]).sample(frac=1, random_state=0)
    forms = [
        ("\n".join(lines()), {}),
        (table.to_csv(), {}),
        (shuffled.to_csv(), {}),
        (table.to_csv(index=False, header=False), bare),
    ]
    for text, options in forms:
        with pytest.raises(cm.InputError, match='"temperature": "UNIT"'):
            cm.read_map(write(text))
        vendor = cm.read_map(write(text), "R134a", units, **options)
        assert vendor.predict(TRUTH[DEW])[FLOW].to_numpy() == pytest.approx(own(FLOW, TRUTH))


def test_files_of_one_speed_each_combine(write):
    paths = [write(catalogue(hertz), f"{hertz}.csv") for hertz in (70, 30, 50)]
    predicted = cm.read_map(paths).predict(TRUTH[DEW].assign(speed_rpm=2400))
    assert predicted[POWER].to_numpy() == pytest.approx(0.8 * own(POWER, TRUTH))
    assert cm.read_map(paths).predict(celsius(0, 40, speed_rpm=6000))["flag"][0] == "other speed"
    with pytest.raises(cm.InputError, match="differ in their rating"):
        cm.read_map([paths[0], write(catalogue(40, "Suction gas temperature;;20 °C"))])


def test_thirty_coefficients(write):
    thirty = np.zeros(30)
    thirty[[16, 17, 18, 19, 8, 20, 21, 9, 10, 22]] = OWN[POWER] / 50  # the terms in N, in AHRI's order
    thirty[[0, 23]] = 40, 0.01
    vendor = cm.read_map(write("W_dot [W]," + ",".join(map(repr, thirty.tolist()))), units={"temperature": "C"})
    found = vendor.predict(TRUTH[DEW].assign(speed_rpm=4200))[POWER].to_numpy()
    assert found == pytest.approx(1.4 * own(POWER, TRUTH) + 40 + 49)


def test_corrections_for_superheat_and_subcooling(write):
    vendor = cm.read_map(write(catalogue()))
    rated, moved = (
        vendor.predict(celsius(0, 40, **more)).iloc[0] for more in ({}, {"superheat_K": 25, "subcooling_K": 8})
    )
    p_suc, p_dis = (PropsSI("P", "T", t, "Q", 1, "R134a") for t in (273.15, 313.15))
    (d0, h0), (d1, h1) = (PropsSI(["D", "H"], "P", p_suc, "T", t, "R134a") for t in (283.15, 298.15))
    l0, l1 = (PropsSI("H", "P", p_dis, "T", t, "R134a") for t in (310.15, 305.15))
    factor = 1 + 0.75 * (d1 / d0 - 1)
    ratios = (moved[[FLOW, CAPACITY, POWER]] / rated[[FLOW, CAPACITY, POWER]]).tolist()
    assert ratios == pytest.approx([factor, factor * (h1 - l1) / (h0 - l0), 1], rel=1e-5)
    assert moved["flag"].startswith("other superheat")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": {"temperature": "F"}}, 'units={"temperature": "C"}'),
        ({"order": "energyplus"}, 'order="ahri540"'),
        ({"units": {"mass_flow": "g/s"}}, 'units={"mass_flow": "kg/h"}'),
        ({"columns": {"Q": "power", "P": "ignore"}}, "as a capacity curve does"),
    ],
)
def test_the_physical_check_catches_what_goes_wrong_in_practice(write, options, message):
    with pytest.raises(cm.InputError, match=message):
        cm.read_map(write(catalogue()), **options)
    with pytest.warns(cm.MapWarning):
        cm.read_map(write(catalogue()), **options, check=False)


def test_negative_flow_inside_the_stated_range(write):
    with pytest.raises(cm.InputError, match="mass flow is negative"):
        cm.read_map(write(catalogue(t_evap="-80°C;...;10°C")))


def test_a_bad_coefficient_is_named(write):
    with pytest.raises(cm.InputError, match="Row 8, column 2"):
        cm.read_map(write(catalogue().replace("P [W];", "P [W];x")))
