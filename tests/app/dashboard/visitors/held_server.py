"""A server whose searches pause for as long as a file exists.

That of the served file pauses at its first step, and any other at its first scores with a point set aside.
"""

import sys
from pathlib import Path

from bayests_app.dashboard.state import results
from bayests_app.server import serve
from bayests_core import search_live
from tests.app.dashboard.serve import Bump


def held_search(curve, *, stop, **options):
    def paused(live):
        for result in live:
            yield result
            is_due = result.steps if curve.name == Path(file).name else result.settings.exclude
            while is_due and result.fits and gate.exists() and not stop.wait(0.02):
                pass

    return paused(search_live(curve, stop=stop, **options))


if __name__ == "__main__":
    port, gate, file = int(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
    results.search_live = held_search
    serve(file, components=[Bump], port=port, browser=False)
