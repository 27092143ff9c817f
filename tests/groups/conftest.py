import pytest

from bayests_app.keeping.analysis import Analysis
from bayests_core import compare
from bayests_core.reading import ReadOptions, read
from tests.groups.curves import QUICK, SHELL, banded_file, nightly_curve


@pytest.fixture(scope="session")
def banded():
    """With a prior for all groups, one for a single group, an excluded point and a model without Off."""
    reading = read(banded_file(), ReadOptions(joint=True), "bands.csv")
    prior = {"scatter": "gamma(2,0.05)", f"offset[{SHELL}]": "normal(0,3)"}
    result = compare(reading.curve, ["Off+Sin+Stoch", "Sin"], prior=prior, exclude=[5], **QUICK)
    return Analysis(result, reading, "bands.csv")


@pytest.fixture(scope="session")
def many():
    return compare(nightly_curve(100), ["Off+Stoch"], tolerance=0.5)
