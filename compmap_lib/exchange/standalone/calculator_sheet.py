"""The sheet of the calculator that people see: one condition, a chart, the notes, and rows for many conditions."""

from typing import Any

import numpy as np
import shapely
from xlsxwriter.utility import xl_rowcol_to_cell

from compmap_lib.exchange.standalone.form import Form, interval_of, is_width, true_width_of
from compmap_lib.exchange.standalone.working import Cell, Working, shown
from compmap_lib.glossary.columns import CAPACITY, COLUMNS, FLOW, INJECTION, T_DIS
from compmap_lib.glossary.units import Unit, display_unit, unit
from compmap_lib.glossary.wording import word

_MANY, _POINTS_A_CURVE = 60, 7
_COLOURS = ("#0173B2", "#DE8F05", "#029E73")
_WARNING = "Outside the map's range: do not use these values."
_NOT_A_NUMBER = "Type a number, without its unit, into each yellow cell."
_LEAST_COLUMNS, _CHART_ROWS, _LETTERS_A_LINE = 13, 18, 195
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _COLOURS[0]},
    "heading": {"bold": True, "font_color": _COLOURS[0], "bottom": 1, "bottom_color": _COLOURS[0]},
    "column": {"bold": True, "text_wrap": True, "align": "right", "valign": "bottom", "bottom": 1},
    "typed": {"bg_color": "#FFF6D6", "border": 1, "border_color": "#D9D9D9"},
    "aside": {"font_color": "#666666", "indent": 1},
    "note": {"font_color": "#444444", "text_wrap": True, "valign": "top"},
    "warning": {"bold": True, "font_color": "#C00000"},
}


class CalculatorSheet:
    def __init__(self, book: Any, sheet: Any, form: Form, working: Working, system: str) -> None:
        self.book, self.sheet, self.form, self.working, self.system = book, sheet, form, working, system
        self.styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self.columns = max(_LEAST_COLUMNS, len(form.start) + len(form.outputs) + 1)
        self.typed: dict[str, Cell] = {}  # the one condition, in the tidy units
        self.digits: dict[str, Any] = {}

    def fill(self) -> None:
        sheet = self.sheet
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 25)
        sheet.set_column(1, self.columns, 18)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 1)
        sheet.write_string(0, 0, self.form.name, self.styles["title"])
        sheet.write_string(1, 0, "Type a condition into the yellow cells. There are no macros.")
        row = self._results(self._condition(3))
        row = self._notes(max(row, 3 + _CHART_ROWS) + 1)
        sheet.print_area(0, 0, row, _LEAST_COLUMNS - 1)
        self._envelope(self._chart(self._many(row + 1) + 1) + 1)

    def _unit(self, column: str) -> Unit:
        """The SI sheet has the tidy units, as the names of its cells say."""
        if column not in COLUMNS:
            return Unit("", 1)
        if self.system == "si" and column in (FLOW, INJECTION):
            return unit("kg/s", "mass flow")
        return display_unit(column, self.system)

    def _title(self, column: str) -> str:
        return f"{word(column)} [{self._unit(column).symbol}]".removesuffix(" []")

    def _heading(self, row: int, text: str, columns: int) -> None:
        self.sheet.write_row(row, 0, [text, *[""] * (columns - 1)], self.styles["heading"])

    def _place(self, row: int, column: int) -> str:
        return f"'{self.sheet.name}'!{xl_rowcol_to_cell(row, column, True, True)}"

    def _name(self, name: str, row: int, column: int) -> None:
        if self.system == "si":
            self.book.define_name(name, "=" + self._place(row, column))

    def _tidy(self, column: str, place: str, value: float, otherwise: Cell | None = None) -> Cell:
        """What was typed there, in the tidy unit."""
        own, otherwise = self._unit(column), otherwise or Cell('""', np.nan)
        typed = f'IF(ISNUMBER({place}),{place}*{own.scale!r}+{own.offset!r},"")'
        formula = f'IF({place}="",{otherwise.formula},{typed})'
        return Cell(formula, own.to_tidy(value) if np.isfinite(value) else otherwise.value)

    def _show(self, row: int, column: int, name: str, result: Cell, own: Unit | None = None) -> None:
        own = own or self._unit(name)
        value = own.from_tidy(result.value)
        if name not in self.digits:
            decimals = 1 if name == T_DIS else int(np.clip(3 - np.floor(np.log10(abs(value) or 1)), 0, 6))
            pattern = ("#,##0." + "0" * decimals).rstrip(".")
            interval = '"± "0.0' + (f'" {own.symbol}"' if own.symbol else "")
            pattern = interval if is_width(name) else "0" if name == "inside" else pattern
            self.digits[name] = self.book.add_format({"num_format": pattern})
        formula = f'=IF({result.formula}="","",({result.formula}-({own.offset!r}))/{own.scale!r})'
        self.sheet.write_formula(row, column, formula, self.digits[name], shown(value))

    def _take_numbers(self, first: int, last: int, position: int, column: str) -> None:
        least = 1 if column == "speed_rpm" else -1000
        message = f"Type a number{' above zero' * (least > 0)}, without its unit."
        rule = {"validate": "decimal", "criteria": ">=", "value": least, "error_message": message}
        self.sheet.data_validation(first, position, last, position, rule)

    def _condition(self, row: int) -> int:
        self._heading(row, "Condition", 5)
        for column, value in self.form.start.items():
            row += 1
            own = self._unit(column)
            typed = value if self.system == "si" else round(own.from_tidy(value), 1)
            self.sheet.write_string(row, 0, word(column))
            self.sheet.write_number(row, 1, typed, self.styles["typed"])
            self.sheet.write_string(row, 2, own.symbol, self.styles["aside"])
            self._name(column, row, 1)
            self._take_numbers(row, row, 1, column)
            self.typed[column] = self._tidy(column, self._place(row, 1), typed)
        return row + 2

    def _results(self, row: int) -> int:
        results = self.working.add(self.typed, with_widths=True)
        self.typed = {column: results[column] for column in self.typed}
        self._heading(row, "Result", 5)
        if self.form.intervals:
            right = self.book.add_format(_STYLES["heading"] | {"align": "right"})
            self.sheet.write_row(row, 3, ["true value", "repeated test"], right)
        for output in [*self.form.outputs, "inside"]:
            row += 1
            self.sheet.write_string(row, 0, "in range (1 = yes)" if output == "inside" else word(output))
            self._show(row, 1, output, results[output])
            self.sheet.write_string(row, 2, self._unit(output).symbol, self.styles["aside"])
            self._name(output, row, 1)
            for column, width in enumerate([true_width_of(output), interval_of(output)], 3):
                if width in results:
                    own = self._unit("superheat_K") if output == T_DIS else Unit("%", 1)
                    self._show(row, column, width, results[width], own)
                    self._name(width, row, column)
        inside = results["inside"]
        warning = f'=IF({inside.formula}="","{_NOT_A_NUMBER}",IF({inside.formula}=0,"{_WARNING}",""))'
        self.sheet.write_formula(row + 1, 0, warning, self.styles["warning"], "" if inside.value else _WARNING)
        return row + 2

    def _notes(self, row: int) -> int:
        self._heading(row, "About this map", _LEAST_COLUMNS)
        for note in self.form.notes_in(self.system):
            row += 1
            self.sheet.merge_range(row, 0, row, _LEAST_COLUMNS - 1, "", self.styles["note"])
            self.sheet.write_string(row, 0, note, self.styles["note"])
            self.sheet.set_row(row, 15 * (1 + len(note) // _LETTERS_A_LINE))
        return row + 1

    def _many(self, row: int) -> int:
        inputs, outputs = list(self.form.start), self.form.outputs
        self._heading(row, "Many conditions", self.columns)
        self.sheet.write_string(
            row + 1, 0, "Fill in one row for each. A setting that is left empty is taken from above."
        )
        self.sheet.write_row(
            row + 2, 0, [*map(self._title, [*inputs, *outputs]), "inside (1 = yes)"], self.styles["column"]
        )
        self.sheet.set_row(row + 2, 46)
        first, red = row + 3, self.book.add_format({"font_color": "#C00000", "font_strikeout": True})
        for row in range(first, first + _MANY):
            typed = {}
            for position, column in enumerate(inputs):
                is_example = row == first and position < 2
                value = round(self._unit(column).from_tidy(self.form.start[column]), 1) if is_example else np.nan
                self.sheet.write(row, position, shown(value), self.styles["typed"])
                typed[column] = self._tidy(
                    column, self._place(row, position), value, self.typed[column] if position > 1 else None
                )
            results = self.working.add(typed)
            for position, output in enumerate([*outputs, "inside"], len(inputs)):
                self._show(row, position, output, results[output])
        for position, column in enumerate(inputs):
            self._take_numbers(first, row, position, column)
        is_outside = f"={xl_rowcol_to_cell(first, len(inputs) + len(outputs), False, True)}=0"
        self.sheet.conditional_format(
            first,
            len(inputs),
            row,
            len(inputs) + len(outputs) - 1,
            {"type": "formula", "criteria": is_outside, "format": red},
        )
        return row + 1

    def _chart(self, row: int) -> int:
        """The catalogue's curves, at the settings that are typed in. Their points stand at the foot of the sheet."""
        domain, output = self.form.domain, CAPACITY if CAPACITY in self.form.outputs else self.form.outputs[0]
        x, y = domain.inputs[:2]
        polygon = shapely.Polygon(domain.source.scope.conditions(domain.corners).to_numpy())
        left, low, right, high = polygon.bounds
        self._heading(row, "The chart's points", 3)
        chart = self.book.add_chart({"type": "scatter", "subtype": "straight"})
        for share, colour in zip((0.2, 0.5, 0.8), _COLOURS, strict=True):
            level = self._unit(y).to_tidy(
                round(self._unit(y).from_tidy(low + share * (high - low)), 0 if high - low > 8 else 2)
            )
            parts = shapely.get_parts(polygon.intersection(shapely.LineString([(left, level), (right, level)])))
            start, _, end, _ = max(parts, key=lambda part: part.length).bounds
            name, first = f"{self._unit(y).from_tidy(level):g} {self._unit(y).symbol}", row + 1
            for t_evap in np.linspace(start, end, _POINTS_A_CURVE).tolist():
                row += 1
                results = self.working.add(
                    self.typed | {x: Cell(repr(t_evap), t_evap), y: Cell(repr(float(level)), level)}
                )
                self.sheet.write_string(row, 0, name)
                self.sheet.write_number(row, 1, round(self._unit(x).from_tidy(t_evap), 2))
                self._show(row, 2, output, results[output])
            across, up = ([self.sheet.name, first, column, row, column] for column in (1, 2))
            chart.add_series({"name": name, "categories": across, "values": up, "line": {"color": colour, "width": 2}})
        chart.set_legend({"position": "bottom"})
        self._insert(chart, f"{word(output)} for each {word(y)}", output, 5)
        return row + 1

    def _envelope(self, row: int) -> None:
        """With a dot at the typed condition."""
        domain, name = self.form.domain, self.sheet.name
        corners = domain.source.scope.conditions(np.vstack([domain.corners, domain.corners[:1]]))
        self._heading(row, "The envelope's corners", 3)
        for position, (column, values) in enumerate(corners.items(), 1):
            self.sheet.write_column(row + 1, position, self._unit(column).from_tidy(values).round(2))
        chart = self.book.add_chart({"type": "scatter", "subtype": "straight"})
        across, up = ([name, row + 1, column, row + len(corners), column] for column in (1, 2))
        chart.add_series({"categories": across, "values": up, "line": {"color": _COLOURS[0], "width": 2}})
        dot = {"type": "circle", "size": 9, "fill": {"color": _COLOURS[1]}, "border": {"color": _COLOURS[1]}}
        chart.add_series({"categories": [name, 4, 1, 4, 1], "values": [name, 5, 1, 5, 1], "marker": dot})
        chart.set_legend({"none": True})
        self._insert(chart, "the envelope, and your condition", domain.inputs[1], 9)

    def _insert(self, chart: Any, title: str, y: str, column: int) -> None:
        grid = {"visible": True, "line": {"color": "#E5E5E5"}}
        axis = {"name_font": {"bold": False}, "major_gridlines": grid, "label_position": "low", "crossing": "min"}
        chart.set_title({"name": title, "name_font": {"size": 11}})
        chart.set_x_axis(axis | {"name": self._title(self.form.domain.inputs[0]), "num_format": "0"})
        chart.set_y_axis(axis | {"name": self._title(y), "num_format": "General"})
        chart.set_size({"width": 370, "height": 20 * (_CHART_ROWS - 1)})
        self.sheet.insert_chart(3, column, chart, {"x_offset": 10})
