"""A plugin that keeps CI from passing with tests left out.

Where BAYESTS_MAY_LACK is set, the only reason to skip is "needs X", with X one of its words. Any other skip
fails, be it of one test, of a whole file, or of a test whose parameters came out empty.
"""

import os

import pytest


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return judged((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return judged((yield))


def judged(report):
    may_lack = os.environ.get("BAYESTS_MAY_LACK")
    if may_lack is not None and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if reason not in [f"needs {name}" for name in may_lack.split()]:
            report.outcome, report.longrepr = "failed", f"This may not be skipped here: {reason}"
    return report
