"""Results as HoloViews objects, shared by the dashboard, notebooks and the report."""
