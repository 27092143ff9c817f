"""Numbers that the sampler's modules share. None of them is for tuning."""

TINY = 1e-300  # added where an exact zero would be logged or divided by
LOG_PROPOSAL_OF_REJECT = 1e300  # given to a draw that must have no weight; infinity could give NaN
LOG_WEIGHTLESS = -1e200  # a log weight below this came from a rejected draw, or from the log of zero
QUANTILE_MARGIN = 1e-12  # keeps a quantile off 0 and 1, where an inverse CDF may be infinite
LOWEST_EXPONENT = -300  # exp of less, or its square, would be subnormal, and slow
CENTRAL = (0.16, 0.5, 0.84)  # the quantiles by which a prior is given a centre and a width
