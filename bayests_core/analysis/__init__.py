"""What can be learnt from a fit once it is made: predictions, residuals, criteria and other checks."""
