"""How people meet BayesTS: the command line, the dashboard and the files they keep."""
