"""Every hand-set number of the hybrid fit, apart from the trend's physical priors.

docs/gaussian_process.md says what each rule is worth, and `python -m tests.benchmarks.priors` compares other values.
"""

import numpy as np

from compmap_lib.models.base import Parameters

# The priors. A map is saved with them, so changing them changes no saved map.
# Each grid is (values, median, standard deviation of the logarithm) of a log-normal prior.
PROCESS: Parameters = {
    "length": ([0.6, 1.2, 2.4, 4.8], 1.0, 0.8),  # in ln pressure: 1 is about 30 K of dew point
    "amplitude": (np.geomspace(0.002, 0.4, 11).tolist(), 0.02, 0.8),
    "noise": (np.geomspace(0.0005, 0.05, 11).tolist(), 0.005, 0.8),
    "superheat_per_length": 100.0,
    "log_speed_per_length": 0.7,  # doubling the speed
    "log_injection_per_length": 1.0,
    # Regimes that begin beyond the tests leave no trace in them, so no fit can learn this. It is the relative
    # standard deviation added for each unit of ln pressure outside the tested envelope.
    "drift": 0.03,
    "tail_dof": 8.0,  # Student's t: a mixture over the grid has heavier tails than a normal distribution
    # One test in a hundred has a gross error, of about 10 %. One that misses by less than 3 % is never discounted.
    "bad_test": {"prior": 0.01, "size": 0.1, "least": 0.03},
    "slip": {"prior": 0.003, "size": 1.0},  # a wrong unit or decimal point
    "specimen": (0.03, 0.01),  # a specimen's offset, and its slope in each ln pressure
    # How far a missed test widens the interval: in ln of each pressure, about 10 K of dew point, and in ln speed.
    # A test within about a fifth of that is a repeat.
    "miss": {"reach": (0.35, 0.25, 0.35), "repeat": 0.2},
}

# What differs on a base map.
RELATED: Parameters = {
    "length": ([1.0, 2.4], 1.5, 0.8),
    "amplitude": (np.geomspace(0.002, 0.15, 7).tolist(), 0.01, 0.8),
    "noise": (np.geomspace(0.0007, 0.04, 8).tolist(), *PROCESS["noise"][1:]),
    # Prior probability; offset; deviation of the trend's parameters, in units of their priors; share of the base's
    # own shape that may be wrong. The names are keys in saved maps: "alike" is nearly identical, and "akin" similar.
    "kinds": {
        "alike": (0.5, 0.025, 0.1, 0.0),
        "akin": (0.46, 0.03, 0.3, 0.0),
        "of another size": (0.02, 1.0, 0.3, 0.0),
        "unrelated": (0.02, 1.0, 1.0, 1.0),
    },
}
HEATING_SLOPE = -0.003  # of ln volumetric efficiency, for each kelvin of isentropic rise in temperature
# How far a carry to another fluid may be off: a share of that heating; and, for each unit by which the fluids' ln
# pressures differ, an offset and a deviation of the trend's parameters. A difference in ln work counts for many such.
CARRY = {"heating": 0.5, "offset of flow": 0.04, "offset": 0.1, "deviation": 0.6, "work": 10}

# The settings of the fit's stages, which only a new fit reads.
FIT: Parameters = {
    # The duty: a machine runs to at least this many times its tests' typical pressure ratio. Above the ratio for which
    # the trend's priors are written, its losses for each unit of ratio fall in proportion, and their spread faster.
    "ratio_beyond_typical": 1.5,
    "ratio_of_priors": 8.0,
    "deviation_exponent": 1.5,
    "most_specimens": 30,
    # Scatter: the standard deviations of the logarithm of a stand's reading noise, and of the trend's slope as a share.
    "reading_noise_spread": 0.8,
    "slope_spread": 0.3,
    # Gross errors.
    "far_off": 0.2,  # a miss of this size, and
    "far_off_sigmas": 5.0,  # of so many standard deviations, does not bend the trend while suspects are sought
    "repeats_agree": 0.02,  # within this share, and then confirm each other
    "surely_bad": 0.95,  # the probability from which a test is set aside
    "first_of_a_pair": 3,  # the likeliest single errors, each of which is tried with every other test
    "worth_a_pair": 1e-3,  # the odds that they need for that
    "worth_keeping": 0.03,  # the probability from which a lesser suspect stays as a hypothesis
    "most_kept": 4,
    "clearly_likelier": 3.0,  # than all other hypotheses, for a suspect to be named
    # An input is lacking if more than this share and number of tests are set aside, each by less than this factor.
    "lacking_share": 0.2,
    "lacking_tests": 3,
    "lacking_factor": 5.0,
    "lacking_noise": 0.045,  # or if the noise is at the top of its grid
    "noise_if_lacking": (np.geomspace(0.01, 1.5, 12).tolist(), 0.2, 1.5),
    # Misses.
    "missed_sigmas": 2.0,  # a test counts as missed by what lies beyond so many standard deviations
    "largest_real_miss": 0.8,  # of the logarithm: a real flow can halve. Larger ones are slips, and fade out
}
