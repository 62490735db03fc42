"""The published measurements that ship with compmap. data/README.md credits them."""

import pandas as pd

from compmap_lib.glossary.errors import InputError
from compmap_lib.reading.shipped import shipped
from compmap_lib.reading.tables import read_tests


class _Examples(dict[str, str]):
    """The published test tables: a dict from the name that `load_example` takes to the refrigerant.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.EXAMPLES["zs21_r404a_sh20f"]
    'R404A'
    """


EXAMPLES = _Examples(
    {
        "zp21_r410a_sh20f": "R410A",
        "zp21_r410a_sh40f": "R410A",
        "zp21_r410a_suction65f": "R410A",
        "zp21_r32_sh20f": "R32",
        "zp21_r32_sh40f": "R32",
        "zs21_r404a_sh20f": "R404A",
        "zs21_r404a_sh40f": "R404A",
        "upv_r290_variable_speed": "R290",
        "zp21_r410a_sh20f_repeat": "R410A",
        "zp31_dr5": "DR-5",
        "zp31_l41b": "L-41b",
        "zp31_r32": "R32",
        "zp31_r454b": "R454B",
        "zh18_r407c_injection": "R407C",
        "purdue_r410a_rotary": "R410A",
    }
)
COMPRESSORS = {  # by the first word of an example's name
    "zp21": "Copeland ZP21K5E scroll",
    "zs21": "Copeland ZS21KAE scroll",
    "upv": "Variable-speed scroll of 46 cm³",
    "zp31": "Copeland ZP31K5E scroll",
    "zh18": "Copeland ZH18KVE injection scroll",
    "purdue": "Two-cylinder rotary",
}
CREDITS = {
    "zp21": "Shrestha, Mahderekal, Sharma and Abdelaziz 2013, Oak Ridge National Laboratory",
    "zs21": "Shrestha, Sharma and Abdelaziz 2013, Oak Ridge National Laboratory",
    "upv": "Ossorio and Navarro-Peris 2023",
    "zp31": "Emerson's AHRI Low-GWP AREP test reports",
    "zh18": "Tello-Oquendo et al. 2017",
    "purdue": "Ma, Ding, Horton and Ziviani 2020, Purdue University; tabulated by Ding and Ziviani, CC BY 4.0",
}
AHRI_TABLE = "ahri8013_monte_carlo"


def load_example(name: str = "zp21_r410a_sh20f") -> pd.DataFrame:
    """Load published measurements that come with compmap. data/README.md credits them.

    Parameters
    ----------
    name : str
        A key of `cm.EXAMPLES`. "ahri8013_monte_carlo" gives the results of AHRI Project 8013, which are not tests.

    Returns
    -------
    DataFrame
        A tidy test table, as from `read_tests`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example("zp21_r410a_sh20f")
    >>> len(tests), tests["refrigerant"][0]
    (66, 'R410A')
    """
    path = shipped("data") / f"{name}.csv"
    if name == AHRI_TABLE:
        return pd.read_csv(path)
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    return read_tests(path, EXAMPLES[name])
