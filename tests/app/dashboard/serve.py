"""The server that the browser tests share. It is started as a user with a component of their own would."""

import sys

import numpy as np

from bayests_app.server import serve
from bayests_core.comparison import refinement
from bayests_core.model.component import Signal
from bayests_core.model.priors import Gamma, Normal


class Bump(Signal):
    summary = "A Gaussian bump at mid-data."

    def priors(self, data):
        return {"height": Normal(0, 2 * data.sd), "width": Gamma(2, data.span / 10)}

    def mean(self, draws, time):
        return draws["height"] * np.exp(-0.5 * (time / draws["width"]) ** 2)


if __name__ == "__main__":
    refinement.POLISH = 1.0  # sampling past the tolerance would only take the processor from the browser
    serve(components=[Bump], port=int(sys.argv[1]), browser=False)
