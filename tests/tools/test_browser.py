"""The data sheet and its look-up, in Chromium."""

import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import compmap_lib as cm
from compmap_lib.compat.study import simulated
from compmap_lib.glossary.wording import converted, heading
from compmap_lib.sampling import splits
from tests.helpers import LEAN, run


def write_case(name, path):
    """Returns the display units and the columns of the look-up's inputs."""
    if name == "vendor":
        cm.fit(cm.load_example()[LEAN], "ahri540").export(path, "ahri540")
        return "ip", ["t_evap_C", "t_cond_C"]
    if name == "CO2":
        simulated.co2_tests(0).to_csv(path, index=False)
        return "si", ["t_evap_C", "p_dis_kPa"]
    tests = splits.scattered(cm.load_example("upv_r290_variable_speed"), 14, 1)[0][0]
    tests[[*LEAN, "speed_rpm", "t_dis_C"]].to_csv(path, index=False)
    return "si", ["t_evap_C", "t_cond_C", "speed_rpm"]


@pytest.fixture
def page():
    program = os.environ.get("COMPMAP_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    assert program, "Install Chromium, or set COMPMAP_CHROMIUM to its path."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        page, trouble = browser.new_page(offline=True), []
        page.on("pageerror", trouble.append)
        page.on("console", trouble.append)
        yield page
        assert trouble == []


def shown(page):
    """By output, the numbers of its row."""
    rows = [text.split("\t") for text in page.locator("#lookup tbody tr").all_inner_texts()]
    return {label: [float(cell.replace("−", "-")) for cell in cells if cell not in ("", "–")] for label, *cells in rows}


def typed(page):
    return np.array([float(each.input_value()) for each in page.locator("#lookup input").all()])


@pytest.mark.parametrize("name", ["several speeds", "vendor", "CO2"])
def test_the_sheet_prints_on_two_pages_and_looks_up_what_predict_gives(name, page, tmp_path):
    units, columns = write_case(name, tmp_path / "lab.csv")
    out = tmp_path / "out"
    assert run("report", tmp_path / "lab.csv", "--out", out, "--only", 9, "--units", units).exit_code == 0
    source = cm.read_map(out / "maps" / "map.json")
    page.goto((out / "datasheet.html").as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper, margin={"top": "1cm", "bottom": "1cm"}))) == 2

    corners = source.scope.conditions(source.scope.corners).assign(
        speed_rpm=np.resize([1800, 6600], len(source.scope.corners))
    )
    low, high = corners[columns].min(), corners[columns].max()
    conditions = pd.DataFrame(np.random.default_rng(0).uniform(low, high, (40, len(columns))), columns=columns)
    liquid = {"t_liquid_C": 25.0} if name == "CO2" else {"subcooling_K": 0.0}
    predicted, answered = source.predict(conditions.assign(**liquid)), []
    for row, condition in conditions.iterrows():
        for field, column in zip(page.locator("#lookup input").all(), columns, strict=True):
            field.fill(f"{converted(condition[column], column, units):.6f}")
        answers, flag = shown(page), predicted["flag"][row]
        for output in (*source.outputs, "cop"):
            if not answers[heading(output, units)] or (output == "cop" and "no liquid" in flag):
                continue  # the sheet's rating takes saturated liquid there
            ends = [output + end for end in ("", "_low", "_high") if output + end in predicted]
            expected = converted(predicted.loc[row, ends].to_numpy(dtype=float), output, units)
            assert answers[heading(output, units)] == pytest.approx(expected, rel=0.001)
        if answers["power [W]"] and "no liquid" not in flag:
            assert page.inner_text("#lookup-flag").startswith(f"Flag: {flag or 'none'}.")
        answered += [bool(answers["power [W]"])] if not flag else []
    assert len(answered) > 15 and np.mean(answered) > 0.9

    page.goto((out / "index.html").as_uri())
    start = typed(page)
    page.focus("#lookup input")
    page.keyboard.press("Shift+Tab")
    for key in ("ArrowRight", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
    assert np.sign(typed(page) - start)[:2].tolist() == [1, -1]
    page.keyboard.press("Tab")
    page.keyboard.type("999")
    assert page.inner_text("#lookup-flag").startswith("Give the evaporating dew point") and not shown(page)["power [W]"]
    page.click("#lookup-envelope", position={"x": 120, "y": 60})
    assert typed(page)[0] < start[0] and typed(page)[1] > start[1] and shown(page)["power [W]"]
