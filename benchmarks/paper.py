"""The figures of Fotedar, Wu, Kulcsár and Jörnsten, after 3,600 s on four cores.

None stands where they found no schedule.
"""

from collections import namedtuple

SECONDS = 3600
Solvers = namedtuple("Solvers", ["lower", "gurobi_gap", "cpsat_gap"])

# Table 7: the upper bounds of variations 2, 5, 10 and 13, and the best lower bound.
_TABLE_7 = {
    ("b100", "base"): (4475.8, 4470.3, 4472.8, 4463.9, 4345.7),
    ("b150", "base"): (6749.3, 6738.2, 6744.0, 6738.0, 6433.3),
    ("b200", "base"): (9057.6, 9071.8, 9057.6, 9059.0, 8619.2),
    ("b250", "base"): (11342.5, 11330.7, 11342.5, 11330.7, 10797.3),
    ("b300", "base"): (13790.9, 13794.6, 13790.9, 13802.2, 13183.5),
    ("b350", "base"): (16723.8, 16464.1, 16856.8, 16464.1, 15823.8),
    ("b400", "base"): (18760.6, 18528.6, 18738.0, 18528.6, 17898.3),
    ("b100", "extended"): (4697.2, 4649.0, 4667.7, 4649.0, 4427.7),
    ("b150", "extended"): (7234.6, 7001.9, 7200.3, 7001.9, 6633.7),
    ("b200", "extended"): (9739.6, 9423.7, 9732.4, 9422.2, 8855.5),
    ("b250", "extended"): (12124.5, 11770.7, 12057.7, 11770.7, 10990.8),
    ("b300", "extended"): (14973.4, 14310.0, 14956.8, 14313.0, 13354.8),
    ("b350", "extended"): (None, 18169.0, None, 18249.7, 15981.8),
    ("b400", "extended"): (None, 20212.8, 24645.5, 20216.2, 18400.0),
}
# Table 5, on base prices: SOVLR's lower bound, and the gaps of Gurobi and CP-SAT in per cent.
TABLE_5 = {
    "b100": Solvers(4274.6, 9.37, 18.32),
    "b150": Solvers(6425.3, 35.71, 25.19),
    "b200": Solvers(8611.47, 35.9, 29.27),
    "b250": Solvers(10737.39, 34.52, 35.2),
    "b300": Solvers(13131.72, 35.79, 41.22),
    "b350": Solvers(15798.45, None, None),
    "b400": Solvers(17898.33, None, None),
}

CASES = list(_TABLE_7)
VARIATIONS = ("v02", "v05", "v10", "v13")


def upper_bound(case, variation):
    return _TABLE_7[case][VARIATIONS.index(variation)]


def best_bound(case):
    return _TABLE_7[case][-1]


def best_upper_bound(case):
    """The best of the four variations."""
    return min(upper for upper in _TABLE_7[case][:-1] if upper is not None)


def best_gap(case):
    return 1 - best_bound(case) / best_upper_bound(case)
