"""Every tolerance, with its reason.

All but the simplex's are relative to the terms that made a number, so none depends on units.
"""

# How far two computations of one certified value may differ.
CERTIFIED = 1e-8

# A certified answer is exact for an LP whose every coefficient is this near to the given one.
RESIDUAL = 1e-9

# Its objective and its rows are also this near to right, in sizes that the data alone gives.
ACCURATE = 1e-7

# Those sizes are in units that were fitted to some cell. A constant or a cost counts for at most
# so many times what it was there: one that has outgrown its unit would excuse every other row.
GROWTH = 16.0

# What rounding can hide in a sum, beside the sizes of its terms. It counts as part of a miss.
ROUNDING = 2e-16

# A neighbour's basis must pass a stricter test, or the order of cells would show in the answers.
REUSED = 1e-11

# A reduced cost below this is a tie, and the next objective decides.
TIE = 1e-11

# A ray must gain this much, which is well above what rounding gives a balanced problem.
RAY_GAIN = 1e-11

# A ray is followed without end, so it may miss by less than a point: by this beside its own terms,
# and by this share of what it gains, so that a longer one proves no more.
RAY_RESIDUAL = 1e-11
RAY_MISS = 1e-4

# A limit this large, such as the largest float, is no limit.
NO_LIMIT = 1e300

# A point this large can drown a row's constant, so it does not show that the region has a point.
FAR = 1e8

# A difference this small beside its operands is what rounding left of a zero.
RESIDUE = 1e-12

# In the last resort, the data is taken to be in doubt by this share: first as much as computed
# data may be, and if that loses the answer, only in its last bit, and then not at all.
DOUBTS = (1e-12, 2e-16, 0.0)

# Entries of a scaled solution this small beside the largest are tried as zeros, in this order.
# The certificate judges the outcome, so a wrong guess costs time and never truth.
NOISE = (1e-12, 1e-10, 1e-8, 0.0)

# Two values of a criterion this close are equal: a constant ratio, or an ε of zero.
SAME_VALUE = 1e-11

# Two methods tie, and an output is constant, within this share of the best: the order of cells
# may show up to here.
SAME_EPSILON = 1e-9

# A point is dominated only by a gain that its own certificate could not explain.
DOMINATED = 1e-7

# A point that no LP of ours made (a quoted one, or a user's method's) may miss a row by this.
FEASIBLE = 1e-6

# The simplex works on scaled data, so these are absolute.
SIMPLEX_ZERO = 1e-11  # an infeasibility or a reduced cost that counts as none
SIMPLEX_PIVOT = 1e-9  # the smallest entry to divide by
SIMPLEX_INSTALL = 1e-5  # the same for a borrowed basis, whose columns can be left out
SIMPLEX_SHIFTS = (1e-7, 1e-9, 1e-11, 0.0)  # the perturbation against cycling, round by round

# The sparse simplex measures against the largest x or y, so that it can keep its units for long.
SPARSE_ZERO = (1e-12, 1e-14)  # what counts as none: at first, and once answers are refined
SPARSE_SHIFTS = (1e5, 1e3, 10.0, 1.0)  # the perturbation, round by round, in multiples of that
SPARSE_DROP = 1e-14  # an element of a scaled tableau that is not worth the work
SPARSE_AGREE = 1e-6  # a pivot's two computations must be this near, or it is rounding
SPARSE_THRESHOLD = 0.1  # the least share of its row's largest entry that a pivot of the LU has

# The tightest feasibility tolerance that HiGHS accepts.
HIGHS_FEASIBLE = 1e-10
