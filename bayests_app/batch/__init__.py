"""Many light curves at once: one task a file, the cluster that runs them, and the file of results."""
