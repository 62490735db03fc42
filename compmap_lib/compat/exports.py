"""The export functions of earlier releases, which took ten coefficients and not a map."""

import pandas as pd

from compmap_lib.exchange.export import FORMATS, export
from compmap_lib.exchange.formats.achp import ACHP_SUPERHEAT_K as ACHP_SUPERHEAT_K
from compmap_lib.exchange.formats.achp import rows_of
from compmap_lib.exchange.formats.common import require_plain as require_plain
from compmap_lib.exchange.formats.tespy import attributes_of
from compmap_lib.exchange.formats.vclibpy import workbook_of
from compmap_lib.mapping.ten_coefficients import TenCoefficients

Written = tuple[bytes, pd.DataFrame]
SUFFIXES = {name: each.suffix for name, each in list(FORMATS.items())[:7]}  # those of ten coefficients
tespy, vclibpy, achp = attributes_of, workbook_of, rows_of
_STATED = ("superheat_K", "t_suc_C", "subcooling_K", "t_liquid_C", "speed_rpm")


def render(ten: TenCoefficients, to: str) -> bytes:
    stated = {column: value for column, value in ten.rated.items() if column in _STATED}
    return export(ten.source, to, ten.plane.conditions(ten.corners) if ten.has_limits else None, **stated).content
