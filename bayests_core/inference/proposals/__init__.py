"""The importance sampler's proposal: where to draw, so that one pool covers every posterior that is needed.

A *target* is one of those posteriors: the full data's (always the first), or that with one fold held out.
A *defensive weight* is the part of a proposal given to a broad density, which bounds the importance weights
where the rest is too narrow. A *cell* is one step of the even frequency grid, a fraction of a peak wide.

In reading order:

    targets          which folds are targets, and how draws are allocated among them
    linear_terms     which parameters are linear,
    linear           their posterior given the others, which is Gaussian,
    linear_draws     and draws from it
    proposal         a marginal for the nonlinear parameters, and then those draws

    true_priors      a linear parameter whose prior no Gaussian can imitate,
    sites            and the regression under such priors

    screen           the evidence for a wave in every cell, by non-uniform FFT,
    trials           in what the rest of the model leaves
    frequency_scan   the cells, and a score that says which deserve exact work

    boxes            the marginal for one frequency and a scatter: adaptive quadrature,
    histogram        the distribution over its boxes,
    grid             and how the two are put together
    far_tail         whether a frequency's prior hides mass beyond the cells

    mixture          the marginal for any other model: a mixture of Student t components,
    frequency_bases  the densities from which it draws frequencies,
    mixture_fit      its fit to weighted draws by expectation-maximisation,
    adaptation       and the rounds of drawing and refitting
    product          a smooth stand-in for a mixture of a few noise parameters

    laplace          for models of many parameters: components at the targets' modes,
    mode_seeking     and where to look for those

    peak_finding     for models with sharp peaks: the modes, found before any draw,
    candidates       from the periodogram's harmonics,
    dips             or from a box search;
    turns            and a sharp feature's phase, measured from its peak's

    surrogate        Gaussian variances that imitate a likelihood that is not Gaussian
    labels           label switching among repeated model components
    crests           the phase of a periodic rate

In shapes, J counts the points. Times are in the curve's unit, frequencies in its inverse, and logs natural.
"""
