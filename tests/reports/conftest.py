import matplotlib as mpl
import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def no_figures_yet():
    mpl.use("agg")
    pyplot.close("all")
