"""The tools that users run now, set to the same problems as BayesTS.

problem.py                              what a sampler needs of a model, with priors.py for its priors
sinusoid.py, kepler.py, rotation.py     three models' likelihoods, written without BayesTS
nested.py, ensemble.py                  dynesty and nautilus; emcee
converged.py                            long importance sampling, to judge the others by
periodograms.py                         nifty-ls and astropy
"""
