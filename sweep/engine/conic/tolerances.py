"""The tolerances of cone programs, each with its reason.

They are wider than an LP's, since an interior-point method only nears its answer. "Units" are
those of `scaling`, which come from the data alone.
"""

# A row, or a row of the dual, may miss by this share of its terms.
RESIDUAL = 1e-7

# In those terms no x or dual counts as more than this many units, so a huge one widens nothing.
LARGEST_SIZE = 1e3

# The objective is this near the optimum, as a share of itself plus a share of the smallest cost.
# The second part is for an optimum of zero.
CERTIFIED, CERTIFIED_AT_ZERO = 1e-6, 1e-8

# The same, for an answer that is not worth another attempt.
SHARP, SHARP_AT_ZERO = 1e-7, 1e-12

# A ray is exact for a problem whose every coefficient is this near to the given one.
RAY_MISS = 1e-10

# It must gain well over what that could explain, as a share of its terms.
RAY_GAIN = 1e-9

# And over what its misses are worth at any point within so many units.
RAY_REACH = 1e6

# A ray's entries this small beside its largest are tried as zeros. A wrong guess fails the check.
RAY_NOISE = (1e-9, 1e-6, 1e-12, 1e-3, 0.0)

# Before its check, a ray is projected onto the rows that it moves by less than this share.
RAY_LEVEL = 1e-2
