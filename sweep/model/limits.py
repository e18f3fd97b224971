"""How large an input may be. Each limit is checked before the work that it bounds."""

from sweep.errors import SweepError

TEXT_BYTES = 10_000_000  # a study file or a CSV table
MODEL_BYTES = 50_000_000  # an MPS or LP file, or an xlsx workbook once unzipped
SCENARIO_BYTES = 1_000_000_000  # a CSV file of scenarios
NESTING = 32  # brackets in the notation, and dotted parts of a key
SYMBOLS = 64  # in one coefficient, once its brackets are multiplied out
VARIABLES = 50_000
CONSTRAINTS = 50_000
RATIOS = 100
COEFFICIENTS = 2_000_000
LEVELS = 10_001  # and the values of one parameter
PARAMETERS = 10_000
AXES = 16  # parameters with a list of values
SETTINGS = 10**9  # combinations of their values
SAMPLES = 10**12


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SweepError(f"more than the limit of {limit:,} {what}")
