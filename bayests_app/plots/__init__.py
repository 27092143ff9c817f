"""Results as figures, shared by the dashboard and the report."""
