import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import compmap_lib as cm
from compmap_lib.compat.study.plots import Plots
from compmap_lib.mapping.drawing.tables import catalogue_table
from compmap_lib.mapping.drawing.view import View
from compmap_lib.study import lookup, page
from tests.helpers import CASES, FLOW, LEAN, POWER


def axis_titled(figure, title):
    return next(axis for axis in figure.axes if axis.get_title().startswith(title))


def test_the_curves_are_the_maps_predictions_with_bands_and_tests(zp21):
    fitted = cm.fit(zp21[LEAN])
    figure = fitted.plot("ip")
    axis, (legend,) = axis_titled(figure, "power"), figure.subfigs[0].legends
    assert isinstance(figure, Figure) and figure._repr_png_()[0].startswith(b"\x89PNG")
    for line, text in zip(axis.lines, legend.texts, strict=True):
        x, y = line.get_xydata()[np.isfinite(line.get_ydata())].T
        conditions = {"t_evap_C": (x - 32) / 1.8, "t_cond_C": (float(text.get_text().split()[0]) - 32) / 1.8}
        assert y == pytest.approx(fitted.predict(conditions)[POWER].to_numpy())
    assert sum(len(dots.get_offsets()) for dots in axis.collections[1::2]) == len(zp21)
    assert axis_titled(figure, "95 % interval") and axis_titled(figure, "isentropic efficiency")


def test_a_vendors_map_is_drawn_without_an_interval():
    figure = cm.read_map(CASES / "co2_map.csv").plot()
    assert not axis_titled(figure, "power").collections
    assert not any("interval" in axis.get_title() for axis in figure.axes)


def test_a_fit_to_a_polynomials_output_shows_no_interval_anywhere(zp21):
    table = zp21[LEAN].assign(**cm.fit(zp21[LEAN], "ahri540").predict(zp21[LEAN])[[FLOW, POWER]])
    fitted = cm.fit(table, "ahri540")
    view = View.of(fitted.surface)
    assert "interval" not in fitted._repr_html_() + catalogue_table(view)
    assert not any("interval" in axis.get_title() for axis in fitted.plot().axes)
    assert not lookup.table_for(view)["intervals"]


def test_a_map_shows_itself_and_its_name_stays_text(upv):
    shown = cm.fit(upv[[*LEAN, "speed_rpm"]][::6], name="<i>x</i>")._repr_html_()
    assert "&lt;i&gt;x" in shown and "<i>" not in shown and "95 % interval" in shown and "rpm" in shown


def test_the_sliders_move_the_values_and_the_flag(zp21):
    fitted = cm.fit(zp21[LEAN])
    evaporating, condensing, superheat, results = fitted.explore().children
    values = results.children[1]
    evaporating.value, condensing.value, superheat.value = 5, 45, 11
    assert f">{fitted.at(t_evap_C=5, t_cond_C=45, superheat_K=11)[POWER]:.0f}<" in values.value
    evaporating.value = evaporating.max
    assert "outside the envelope" in values.value


def test_the_catalogue_grid_has_the_predictions_and_dashes_outside(zp21):
    fitted = cm.fit(zp21[LEAN])
    block = re.search(r">55 °C</th>.*?</tbody>", catalogue_table(View.of(fitted.surface)))[0]
    cells = re.findall(r"<td>(.*?)</td>", re.search(r"power \[W\].*?</tr>", block)[0])
    assert cells == ["–", "–", *(f"{fitted.at(t_evap_C=t, t_cond_C=55)[POWER]:.0f}" for t in (0, 5, 10))]


def test_a_chapter_that_a_person_runs_ends_without_a_traceback(monkeypatch):
    monkeypatch.setattr(page, "is_watched", lambda: True)
    monkeypatch.setattr("warnings.showwarning", lambda *_: None)
    with pytest.raises(page.ChapterEnd) as end:
        page.Page("si", "").stop("Too few tests.")
    assert end.value._render_traceback_() == ["The chapter ends here, for the reason above."]


def test_the_chart_of_scores_says_on_which_axis_it_cuts_a_value(monkeypatch):
    shown = []
    monkeypatch.setattr(Plots, "figure", lambda _, figure, description: shown.append(figure))
    scores = {"model": ["hybrid", "ahri540"], "mean_error_pct": [0.7, 4.8], "interval_score_pct": [5, 161]}
    with mpl.rc_context():
        Plots("SI").scores(pd.DataFrame(scores).assign(coverage=0.9))
    errors, interval_scores, _ = shown[0].axes
    assert errors.get_xlabel() == "mean error [%]"
    assert "drawn at 100 where larger" in interval_scores.get_xlabel()
