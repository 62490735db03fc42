"""A stand-alone map's steps as spreadsheet formulas, with one row for each condition that the workbook asks about."""

from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from compmap_lib.exchange.standalone.form import Form, is_width
from compmap_lib.exchange.standalone.steps import Polynomial, run, translated

_WORKING, _COEFFICIENTS = "Working", "Coefficients"


class Cell(NamedTuple):
    """A formula or a reference, with its value for a viewer that does not calculate; NaN where it is empty."""

    formula: str
    value: float


def shown(value: float) -> float | str:
    return value if np.isfinite(value) else ""


class Working:
    def __init__(self, book: Any, form: Form) -> None:
        self.form, self.names, self.rows = form, [*form.start, *form.steps], 0
        self.sheet, self.coefficients = book.add_worksheet(_WORKING), book.add_worksheet(_COEFFICIENTS)
        self.sheet.write_row(0, 0, self.names)
        for sheet in (self.sheet, self.coefficients):
            sheet.set_column(0, 200, 18)
            sheet.freeze_panes(1, 0)
        self.formulas, column = {}, 0
        for name, step in form.steps.items():
            self.formulas[name] = (
                self._sum_of_terms(name, step, column) if isinstance(step, Polynomial) else self._formula(step)
            )
            column += len(step.variables) + 2 if isinstance(step, Polynomial) else 0

    def _reference(self, name: str) -> str:
        """In the row that is filled in for "#"."""
        return xl_rowcol_to_cell(0, self.names.index(name))[:-1] + "#"

    def _formula(self, step: str) -> str:
        return translated(
            step, "({})", lambda word: self._reference(word) if word in self.names else word.upper()
        ).replace(" ", "")

    def _sum_of_terms(self, name: str, polynomial: Polynomial, first: int) -> str:
        self.coefficients.write_row(0, first, [name, *(f"power of {each}" for each in polynomial.variables)])
        for row, (coefficient, powers) in enumerate(zip(polynomial.coefficients, polynomial.powers, strict=True), 1):
            self.coefficients.write_row(row, first, [coefficient, *powers])
        columns = range(first, first + len(polynomial.variables) + 1)
        coefficients, *exponents = (
            f"{_COEFFICIENTS}!{xl_range_abs(1, each, len(polynomial.powers), each)}" for each in columns
        )
        # A spreadsheet has no value for 0⁰, so each variable is moved by a trifle.
        factors = [
            f"({self._reference(variable)}+1E-13)^{each}"
            for variable, each in zip(polynomial.variables, exponents, strict=True)
        ]
        return f"SUMPRODUCT({'*'.join([coefficients, *factors])})"

    def add(self, inputs: dict[str, Cell], with_widths: bool = False) -> dict[str, Cell]:
        """A row for one condition, in the tidy units. It stays empty until every input is a number."""
        self.rows += 1
        steps = {name: step for name, step in self.form.steps.items() if with_widths or not is_width(name)}
        row, given = self.rows, np.array([cell.value for cell in inputs.values()])
        values = dict.fromkeys(self.names, np.nan) | dict(zip(inputs, given, strict=True))
        if np.isfinite(given).all():
            results = run(steps, dict(zip(inputs, given[:, None], strict=True)))
            values = {name: float(each[0]) for name, each in results.items()}
        is_complete = f"COUNT(A#:{self._reference(self.names[len(inputs) - 1])})={len(inputs)}"
        cells = {}
        for name in [*inputs, *steps]:
            column = self.names.index(name)
            failed = "0" if name == "inside" else '""'  # as at a speed of 0
            formula = f'IF({is_complete},IFERROR({self.formulas.get(name)},{failed}),"")'
            formula = inputs[name].formula if name in inputs else formula
            self.sheet.write_formula(row, column, "=" + formula.replace("#", str(row + 1)), None, shown(values[name]))
            cells[name] = Cell(f"{_WORKING}!{xl_rowcol_to_cell(row, column)}", values[name])
        return cells
