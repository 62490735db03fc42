import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from compmap_lib.commands.cli import main

ROOT = Path(__file__).parents[1]
OUTSIDE = Path(os.environ.get("COMPMAP_OUTSIDE_DATA", ROOT.parent / "shared" / "data" / "outside"))
CASES = ROOT / "tests" / "cases"
FLOW, POWER, CAPACITY = "mass_flow_kg_s", "power_W", "capacity_W"
INJECTION, T_DIS = "injection_flow_kg_s", "t_dis_C"
DEW = ["t_evap_C", "t_cond_C"]
LEAN = ["refrigerant", *DEW, "superheat_K", FLOW, POWER]
LB_H = 0.45359237 / 3600

PROGRAM = [sys.executable, "-c", "from compmap_lib.commands.cli import main; main()"]


def outside(name):
    """Other people's files, which may not be redistributed."""
    if not (OUTSIDE / name).is_file():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{name} belongs to others and is not shipped; set COMPMAP_OUTSIDE_DATA to its folder")
    return OUTSIDE / name


def measured_outside(name):
    fluid, units = {
        "purdue_r454c_in_system": (
            "R454C",
            {"temperature": "C", "pressure": "psia", "SH": "K", "m_dot": "g/s", "W_dot": "kW"},
        ),
        "milan_r410a_injection": (
            "R410A",
            {"temperature": "K", "pressure": "kPa", "m_dot_suc": "g/s", "W_dot": "W", "f": "Hz"},
        ),
    }[name]
    return cm.read_tests(outside(f"measured/{name}.csv"), fluid, units)


def fahrenheit(evaporating, condensing):
    return {"t_evap_C": (evaporating - 32) / 1.8, "t_cond_C": (condensing - 32) / 1.8}


def ahri_terms(s, d):
    s, d = np.asarray(s, dtype=float), np.asarray(d, dtype=float)
    return np.column_stack([s**0, s, d, s**2, s * d, d**2, s**3, s**2 * d, s * d**2, d**3])


def error_pct(predicted, measured):
    return 100 * np.abs(np.asarray(predicted) / np.asarray(measured) - 1)


def grid(t_evap=(-15, 10), t_cond=(30, 55), steps=6):
    s, d = np.meshgrid(np.linspace(*t_evap, steps), np.linspace(*t_cond, steps))
    return pd.DataFrame({"t_evap_C": s.ravel(), "t_cond_C": d.ravel()})


def machine(conditions, fluid, kind="piston", swept=0.003, noise=0.0, seed=0, idle=0.1):
    """A simulated compressor, straight from CoolProp and with other equations than any model's."""
    table = conditions.assign(refrigerant=fluid, superheat_K=conditions.get("superheat_K", 10.0))
    p_suc, p_dis = (PropsSI("P", "T", table[c].to_numpy() + 273.15, "Q", 1, fluid) for c in DEW)
    kelvin = (table["t_evap_C"] + table["superheat_K"]).to_numpy() + 273.15
    heated = PropsSI("D", "P", p_suc, "T", kelvin + 0.15 * (330 - kelvin), fluid)
    ratio, n = p_dis / p_suc, 1.15
    if kind == "piston":
        filling = 1.04 - 0.04 * (1.03 * ratio) ** (1 / n)
        indicated = filling * p_suc * n / (n - 1) * ((1.08 * ratio) ** ((n - 1) / n) - 1)
    else:  # a fixed built-in volume ratio, as in a screw
        filling = 0.97 - 0.012 * ratio**0.9
        indicated = p_suc * (3.2 ** (n - 1) - n) / (n - 1) + p_dis / 3.2
    shaft = swept * (indicated + idle * np.median(p_suc))
    scatter = 1 + noise * np.random.default_rng(seed).normal(size=(2, len(table)))
    return table.assign(**{FLOW: swept * heated * filling * scatter[0], POWER: shaft / 0.88 * scatter[1]})


def injecting(conditions, fluid="R410A", noise=0.0, seed=0):
    """A simulated scroll with a port, at the conditions' p_inj_kPa and injection_superheat_K or injection_quality."""
    table = machine(conditions, fluid, "screw")
    p_suc, p_dis = (PropsSI("P", "T", table[c].to_numpy() + 273.15, "Q", 1, fluid) for c in DEW)
    p_inj = np.maximum(1000 * table["p_inj_kPa"].to_numpy(), p_suc)
    if "injection_quality" in table:
        port = ("P", p_inj, "Q", table["injection_quality"].to_numpy())
    else:
        port = ("P", p_inj, "T", PropsSI("T", "P", p_inj, "Q", 1, fluid) + table["injection_superheat_K"].to_numpy())
    suction = ("P", p_suc, "T", (table["t_evap_C"] + table["superheat_K"]).to_numpy() + 273.15)
    (h_suc, s_suc, d_suc), (h_inj, s_inj, d_inj) = (
        PropsSI(["H", "S", "D"], *each, fluid).T for each in (suction, port)
    )
    injected = table[FLOW] * 0.25 * np.maximum(d_inj / d_suc - 1.1, 0) ** 0.9 * (p_inj > p_suc)
    w_suc, w_inj = (PropsSI("H", "P", p_dis, "S", s, fluid) - h for s, h in ((s_suc, h_suc), (s_inj, h_inj)))
    power = table[POWER] + injected * w_inj / 0.75
    h_dis = (table[FLOW] * h_suc + injected * h_inj + 0.93 * power) / (table[FLOW] + injected)
    h_liquid = PropsSI("H", "P", p_dis, "Q", 0, fluid)
    # The economiser's balance gives the state in which the rest enters the evaporator, at the port's boiling point
    # at the coldest.
    h_evaporator = h_liquid - injected / table[FLOW] * (h_inj - h_liquid)
    h_evaporator = np.maximum(h_evaporator, np.minimum(h_liquid, PropsSI("H", "P", p_inj, "Q", 0, fluid)))
    truth = {"eta": (table[FLOW] * w_suc + injected * w_inj) / power, "cooling": table[FLOW] * (h_suc - h_evaporator)}
    scatter = 1 + noise * np.random.default_rng(seed).normal(size=(3, len(table)))
    measured = {FLOW: table[FLOW] * scatter[0], POWER: power * scatter[1], INJECTION: injected * scatter[2]}
    t_dis = PropsSI("T", "P", p_dis, "H", h_dis.to_numpy(), fluid) - 273.15
    return table.assign(**measured, t_dis_C=t_dis, subcooling_K=0.0), pd.DataFrame(truth)


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def with_answers(notebook):
    document = nbformat.read(notebook, as_version=4)
    prose = "\n".join(cell.source for cell in document.cells if cell.cell_type == "markdown")
    document.cells += map(nbformat.v4.new_code_cell, re.findall(r"(?s)<details>.*?```python\n(.*?)```", prose))
    return document


def _tags(cell):
    return cell.metadata.get("tags", [])


def run_notebooks(notebooks, folder, answers=False, skip=(), repeat=1, **parameters):
    """The text that they show. All run in one process, for speed; a chapter that stops hands over to the next.

    skip: the tags of cells to leave out. "published" cells are the same whatever the user's data are, and so are
    "dense" ones for data of under 24 tests. repeat: how often each cell is run.
    """
    documents = {str(path): with_answers(path) if answers else nbformat.read(path, 4) for path in notebooks}
    code = {
        path: [cell.source for cell in each.cells if cell.cell_type == "code" and not {*skip} & {*_tags(cell)}]
        for path, each in documents.items()
    }
    done = subprocess.run(
        [sys.executable, ROOT / "tests" / "one_process.py"],
        input=json.dumps([code, parameters, repeat]),
        cwd=folder,
        capture_output=True,
        env=os.environ | {"PYTHONUTF8": "1"},
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    assert not re.search(r"\bnan\b|\binf\b", done.stdout)
    return done.stdout
