"""The data sheet and its look-up, in Chromium."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import compmap_lib as cm
from compmap_lib.compat.study import simulated
from compmap_lib.glossary.units import display_unit
from compmap_lib.glossary.wording import converted
from tests.helpers import CASES, DEW, LEAN, POWER, outside, run


def write_case(name, path):
    """Returns the display units."""
    if name == "vendor":
        cm.fit(cm.load_example()[LEAN], "ahri540").export(path, "ahri540")
    elif name == "CO2":
        simulated.co2_tests(0).to_csv(path, index=False)
    elif name == "injection":
        cm.load_example("zh18_r407c_injection").to_csv(path, index=False)
    else:
        shutil.copy(CASES / "slow_corner.csv" if name == "low speeds" else outside("household/vesh7c.csv"), path)
    return "ip" if name == "vendor" else "si"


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
    numbers = {label: re.findall(r"−?[\d.]+", " ".join(cells)) for label, *cells in rows}
    return {label: [float(text.replace("−", "-")) for text in texts] for label, texts in numbers.items()}


def typed(page):
    return np.array([float(each.input_value()) for each in page.locator("#lookup input").all()])


@pytest.mark.parametrize("name", ["low speeds", "household", "vendor", "CO2", "injection"])
def test_the_sheet_prints_on_two_pages_and_looks_up_what_predict_gives(name, page, tmp_path):
    units = write_case(name, tmp_path / "lab.csv")
    out = tmp_path / "out"
    assert run("report", tmp_path / "lab.csv", "--out", out, "--only", 9, "--units", units).exit_code == 0
    source = cm.read_map(out / "maps" / "map.json")
    page.goto((out / "datasheet.html").as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper, margin={"top": "1cm", "bottom": "1cm"}))) == 2

    inputs = [each["name"] for each in json.loads(page.text_content("#lookup-data"))["inputs"]]
    start = pd.Series(typed(page), inputs)
    assert page.inner_text("#lookup-flag") == "Inside the map’s range." and shown(page)["power [W]"]
    ends = source.corners if "speed_rpm" not in inputs else source.tests[[*DEW, "speed_rpm"]]
    conditions = pd.DataFrame(
        np.random.default_rng(0).uniform(ends.min(), ends.max(), (40, ends.shape[1])), columns=ends.columns
    )
    held = {column: display_unit(column, units).to_tidy(x) for column, x in start.drop(ends.columns).items()}
    conditions = conditions.assign(**held)
    predicted, answered = source.predict(conditions), 0
    for row, condition in conditions.iterrows():
        for field, column in zip(page.locator("#lookup input").all(), inputs, strict=True):
            field.fill(f"{converted(condition[column], column, units):.6f}")
        power, flag = shown(page)["power [W]"], predicted["flag"][row]
        if name != "CO2":  # whose form also needs an outlet that is cold enough
            assert bool(power) == ("outside" not in flag)
        if power:
            answered += 1
            assert power[0] == pytest.approx(predicted[POWER][row], rel=0.01)
        if power and name != "vendor":
            half = 50 * (predicted[f"{POWER}_high"] - predicted[f"{POWER}_low"])[row] / predicted[POWER][row]
            u95 = source.budget(conditions.loc[[row]], POWER)["U95_pct"].item()
            assert power[1:] == pytest.approx([u95, half], rel=0.25)
    assert answered > 15

    with page.expect_download() as download:
        page.click("text=the calculator")
    assert download.value.path().read_bytes() == (out / "maps" / "calculator.xlsx").read_bytes()

    page.goto((out / "index.html").as_uri())
    start = typed(page)
    page.focus("#lookup input")
    page.keyboard.press("Shift+Tab")
    for key in ("ArrowRight", "ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
    assert np.sign(typed(page) - start)[:2].tolist() == [1, -1]
    page.keyboard.press("Tab")
    page.keyboard.type("999")
    assert page.inner_text("#lookup-flag").startswith("Outside the map") and not shown(page)["power [W]"]
    page.click("#lookup-envelope", position={"x": 120, "y": 60})
    assert typed(page)[0] < start[0] and typed(page)[1] > start[1]
