"""A plain one-line explanation of every term that the page shows, and plain words for models.

Components explain themselves in `Component.summary`, and parameters in `Quantity.meaning`.
"""

from collections import Counter
from collections.abc import Sequence

from bayests_core.model.component import Component

NO_MODEL_WORDS = "constant"

_SCORES = {
    "LOO-CV": "Leave-one-out cross-validation: how well the model predicts each point from all the others.",
    "two-sided LOO-CV": "For a model with memory: each point is fully hidden and predicted from both sides.",
    "K-fold": "Cross-validation that hides one of K sets of points at a time, instead of single points.",
    "evidence": "The probability of all the data under the model, averaged over its priors.",
    "Bayes factor": "The ratio of two models' evidences: how strongly the data favour one over the other.",
    "no-model": "A constant star with correct error bars. Every score is measured from it, so it scores 0.",
    "dex": "A factor of ten. A model 2 dex ahead makes the data 100 times more probable.",
    "significant": "Ahead by more than 1 dex, a factor of ten. Closer models are not told apart.",
    "Monte Carlo error": "How much a score would change with another seed. More sampling shrinks it.",
    "difference": "How far a model's LOO-CV is behind the best model's, in dex.",
    "standard error": "How much a difference between models might change with another set of such points.",
    "verdict": "What the scores support, in words, and no more than that.",
    "search": "The command bayests search picks the models itself, by what scores and residuals suggest.",
    "provisional": "Sampling has not finished, so these figures may still move.",
    "DIC": "Deviance information criterion: average misfit plus a penalty for flexibility. Lower is better.",
    "AIC": "Akaike information criterion: best misfit plus 2 for each parameter. Lower is better.",
    "BIC": "Bayesian information criterion: like AIC, with a penalty that grows with the data.",
    "chi-square": "The sum of squared residuals, each in units of its error. About 1 a point is a fair fit.",
    "p-value": "If the model were true, the chance of a misfit this large. Not the chance that it is true.",
}

_MODELS = {
    "light curve": "Measurements of one object's brightness, or any other signal, over time.",
    "model": "A sum of components, with priors: one possible account of the light curve.",
    "component": "One ingredient of a model, such as an offset, a sinusoid or extra scatter.",
    "parameter": "A number in a model that the data must pin down, such as a frequency.",
    "likelihood": "How probable the data are for one choice of the parameters.",
    "prior": "What values of a parameter are plausible before looking at these data.",
    "posterior": "What values of a parameter are plausible after looking at these data.",
    "hyperparameter": "A number that shapes a prior, such as its width.",
    "68% interval": "The central range that holds 68% of the posterior, like a 1-sigma error bar.",
    "median": "The value with half of the posterior on each side.",
    "baseline": "The level that the signal is measured from: the mean of the data unless you set it.",
    "epoch": "The middle of the data, where phases are quoted and a trend passes through zero.",
    "span": "The time from the first point to the last.",
    "prediction band": "Where the selected model puts the signal, with its uncertainty.",
    "white noise": "Scatter with no memory: each point is independent of the last.",
    "red noise": "Random wandering in which nearby points are alike. It can mimic a period for a few cycles.",
    "OU": "The Ornstein-Uhlenbeck process, or damped random walk: red noise that is pulled back to its mean.",
    "DRW": "A damped random walk: OU that is already in its stride at the first point. A search uses it.",
    "process": "Noise with memory, such as OU, Smooth or QP. Processes may be added, as in OU+QP.",
    "transient": "One brightening or one fading that does not repeat, such as a flare or a supernova.",
    "combination": "A wave at a harmonic, sum or difference of the signals' frequencies, and no new signal.",
    "harmonic": "A sinusoid at a whole multiple of the main frequency. It changes the shape, not the period.",
}

_PRIORS = {
    "auto priors": "Broad priors, scaled to these data, meant to suit any light curve.",
    "paper priors": "The priors of Bailer-Jones (2012), made for a few nights on one kind of star.",
    "widen": "Stretch every default prior by this factor. Priors that you set yourself stay as they are.",
    "frequency range": "The frequencies to search. Each factor of ten within it is equally likely at first.",
    "normal": "A bell curve with a given mean and standard deviation.",
    "gamma": "A hump over positive values, with mean shape × scale. A larger shape makes it sharper.",
    "uniform": "Every value between two limits is equally likely.",
    "loguniform": "Every factor of ten between two limits is equally likely.",
    "symlog": "Small or large, of either sign: each factor of ten from the knee to the limit is as likely.",
    "fixed": "The parameter is known: it takes this one value.",
    "prior draws": "Light curves that the priors allow. They should look plausible beside the data.",
    "reweighting": "Reusing the draws under a new prior by changing their weights, with no new sampling.",
    "sensitivity": "Whether the scores and the verdict survive priors made 2 and 4 times wider.",
    "prior conflict": "The data push a parameter to where its prior says it should hardly ever be.",
    "pin": "Keep this result on the chart, to compare with the next one.",
}

_PERIODS = {
    "period": "The time that one cycle takes: 1 / frequency.",
    "frequency": "Cycles per unit of time: 1 / period.",
    "amplitude": "The height of a wave from its lowest to its highest point (peak to peak).",
    "phase": "How far through its cycle a wave is at mid-data, from 0 to 1, with 0 at its largest value.",
    "peak": "A range of frequency with part of the posterior: 1/span wide, or more if the cycle drifts.",
    "quasi-periodic": "Repeating for a while, but slowly changing shape and phase, as a spotted star does.",
    "coherence": "How many cycles a quasi-periodic signal keeps its phase for.",
    "overtone": "The part of a cycle at twice its frequency, as from spots on opposite sides of a star.",
    "mass": "The share of the posterior in a peak: the chance that it is the right one, if the model is.",
    "alias": "A false period that fits as well as the true one, since they differ only in the gaps.",
    "periodogram": "How well a single sinusoid fits at each frequency.",
    "window function": "The periodogram of the observing times alone. Its peaks give the spacing of aliases.",
    "Nyquist frequency": "Half the rate of evenly spaced points. Faster signals look just like slower ones.",
    "folded curve": "The points plotted against phase, so that every cycle lies on top of the others.",
    "fold": "To plot the points against phase for one period. The right period gives a thin curve.",
    "residual periodogram": "The periodogram of what the model leaves. A high peak may be one more period.",
    "false alarm": "The chance that the model's noise alone leaves so high a peak anywhere (Baluev 2008).",
    "detection limit": "At each period, the semi-amplitude over which a further sinusoid would have shown.",
    "trend": "A change too slow to repeat: under 1.5 cycles in the span. It is never called a period.",
    "period error": "One standard deviation of the period within its own peak. Aliases are not part of it.",
    "period probability": "If there is a period, the chance that it is this and no alias, half or double.",
    "rival period": "Another period that could be the true one, such as an alias, a half or a double.",
    "shape": "The kind of cycle: a sinusoid, a repeating shape, a cycle that drifts, an orbit or transits.",
    "kind of star": "What stars with this period, amplitude and shape usually are, as learned from a survey.",
    "semi-amplitude": "Half the range of a cycle, from its lowest to its highest point. An orbit's K.",
    "epoch of a cycle": "The time of one maximum, mid-eclipse, mid-transit or periastron, near mid-data.",
    "roughness": "How much of a repeating shape is in its higher harmonics, as in a sawtooth or an eclipse.",
    "odd power": "How unlike the two halves of a cycle are. Near 0 it might as well have half the period.",
    "ingress": "The start of a transit, during which the dip deepens.",
    "eccentricity": "How stretched an orbit is: 0 for a circle, and near 1 for a long, thin ellipse.",
    "periastron": "The point of an orbit at which the two bodies are closest.",
    "radial velocity": "A star's speed away from us. A companion makes it swing once in each orbit.",
    "depth": "How far the signal dips in a transit. It is positive for a dip, in magnitudes too.",
    "duration": "How long a transit lasts from start to end, or a transient at half its height.",
}

_MEASUREMENT = {
    "error bar": "The stated uncertainty of one measurement, as a standard deviation.",
    "error model": "The shape assumed for the errors of measurement.",
    "gaussian": "Errors follow a bell curve as wide as the error bar.",
    "split": "Errors are lopsided, with separate upper and lower error bars.",
    "student": "Errors have heavy tails (Student's t), so that an outlier pulls less on the fit.",
    "lognormal": "Errors multiply rather than add, for signals that are always above zero.",
    "degrees of freedom": "How heavy the tails of Student's t are: 1 is very heavy, and 30 nearly Gaussian.",
    "time error": "The uncertainty in when each point was measured.",
    "tophat": "The true time is equally likely anywhere within plus or minus the time error.",
    "error scale": "Multiplies every error bar. A search sets it if the points scatter less than they say.",
    "exposure": "The length of each measurement. The signal is averaged over it, which blurs fast changes.",
    "window": "The stretch of time in which points or events could have been recorded.",
    "events": "Times alone, with no signal. The question is whether their rate changes.",
    "band": "The filter, or colour of light, that a point was measured in.",
    "magnitude": "The astronomers' scale of brightness. Smaller is brighter, so the axis runs downwards.",
    "excluded points": "Points left out of the analysis, by you or by a search. Every output lists them.",
    "set aside": "Taken for an outlier or a flare by a search, and left out for every model alike.",
}

_GROUPS = {
    "joint fit": "All bands and instruments at once. They share the signal, and each has its own zero point.",
    "group": "The points of one band, instrument or night in a joint fit. Each has its own zero point.",
    "zero point": "A group's own level, offset[g], measured from that group's baseline.",
    "gain": "How large the signal is in one band, over its size in the first band.",
    "shared scatter": "Scatter that is the same in all the groups that look at the star in one visit.",
    "aligned": "So that one curve fits all, every group is brought to the level and size of the fullest.",
}

_CHECKS = {
    "residual": "A measurement minus the model's prediction. A good model leaves no pattern in them.",
    "pointwise LOO-CV": "Each point's share of the score. It shows whether a few points decide the result.",
    "LOO-PIT": "Where each hidden point falls within its prediction. Honest predictions spread these evenly.",
    "pair plot": "The posterior of two parameters together, which shows how they trade off.",
    "partition": "The point or points hidden in one round of cross-validation, as in K-fold.",
    "draw": "One set of parameter values, picked at random. Many of them trace out a prior or a posterior.",
    "effective draws": "How many independent draws the weighted or correlated ones are worth.",
    "seed": "The number that fixes all random choices. The same seed gives the same result.",
    "tolerance": "Sampling stops once the Monte Carlo error is this small, in dex.",
    "sampler": "The method that explores the parameters.",
    "Metropolis": "The paper's sampler: a random walk that takes every step uphill and some downhill.",
    "chain": "One walk of the Metropolis sampler.",
    "steps": "The length of each chain, burn-in included.",
    "step size": "The typical jump of a chain. For a positive parameter it is a fraction of the value.",
    "start": "Where every chain begins. Left empty, each begins at its own draw from the prior.",
    "burn-in": "The first part of a chain, thrown away since it still remembers where it began.",
    "trace": "A parameter's value at each step. Healthy chains overlap in one fuzzy band.",
    "acceptance rate": "The share of proposed steps that a chain took. From about 15% to 50% works well.",
    "R-hat": "Compares chains with each other. Near 1 they agree; above 1.05 they have not mixed.",
    "ESS": "Effective sample size: how many independent draws the chains are worth. Aim for over 400.",
    "link": "An address that opens this example or lesson with these models and priors, to hand out.",
    "truth": "The value that a simulated light curve was really made with.",
    "sampling": "The pattern of times at which a simulated star is observed.",
}

GLOSSARY: dict[str, str] = _SCORES | _MODELS | _PRIORS | _PERIODS | _MEASUREMENT | _GROUPS | _CHECKS


def model_words(components: Sequence[Component]) -> str:
    """Describe a model in words such as "2 sinusoids + red noise".

    The offset comes last, since it says least about the star.
    """
    counts = Counter(each.words for each in sorted(components, key=lambda each: each.words == "offset"))
    return " + ".join(_counted(words, count) for words, count in counts.items()) or NO_MODEL_WORDS


def _counted(words: str, count: int) -> str:
    if count == 1:
        return words
    return f"{count} × {words}" if " " in words else f"{count} {words}s"
