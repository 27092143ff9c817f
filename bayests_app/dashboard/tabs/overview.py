"""The opening tab: the scores of all models, the prior being edited, and the selected model's posteriors."""

from typing import Any

from bayests_app.dashboard.parts.slot import Slot
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import box
from bayests_app.dashboard.tabs.posteriors import Posteriors
from bayests_app.dashboard.tabs.prior import LargePrior
from bayests_app.dashboard.tabs.scores import Scores


class Overview(View):
    title = "Overview"
    follows = ()
    fades = False

    def __panel__(self) -> Any:
        others = (Slot(self.state, view).show_once_drawn().box for view in (LargePrior, Posteriors))
        return box("overview", Slot(self.state, Scores).show().box, *others)
