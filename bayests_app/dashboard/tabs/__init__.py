"""The tabs that show why a result came out as it did."""

from bayests_app.dashboard.tabs.diagnostics import DiagnosticsTab
from bayests_app.dashboard.tabs.period import PeriodTab
from bayests_app.dashboard.tabs.residuals import ResidualsTab
from bayests_app.dashboard.tabs.sensitivity import SensitivityTab
from bayests_app.dashboard.tabs.table import TableTab

ANALYSIS_TABS = (PeriodTab, ResidualsTab, SensitivityTab, DiagnosticsTab, TableTab)
