"""What a stored result says of the code that made it."""

__version__ = "0.1.0"

# Raised when a fix changes answers, so that older results are known to be suspect. A result that
# records no revision is of revision 1.
SOLVER_REVISION = 2
