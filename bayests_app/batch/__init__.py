"""Many light curves at once: one task a curve, the cluster that runs them, and the file of results."""
