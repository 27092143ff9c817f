"""Changing a prior's family, so that going back to one gives what it had."""

from collections.abc import Mapping

from bayests_app.dashboard.sidebar.edited_prior import EditedPrior
from bayests_app.dashboard.sidebar.elicitation import in_family
from bayests_core.errors import InputError
from bayests_core.model.priors import Fixed, Prior


class FamilyMemory:
    """What one parameter's prior was in each family.

    A conversion loses something, so none is remembered or converted again: each starts from the last prior
    that was meant.
    """

    def __init__(self) -> None:
        self._had: dict[str, Mapping[str, Prior]] = {}  # as `EditedPrior.own`
        self._meant: Prior | None = None

    def switch(self, edited: EditedPrior, family: str, best_guess: float | None) -> Mapping[str, Prior]:
        """Return the visitor's own prior for this family, or nothing if the inherited one is to hold."""
        inherited = edited.inherited()
        if _is_converted(edited, self._meant):
            pass
        elif _is_converted(edited, inherited):  # before a reload, perhaps
            self._had[inherited.family], self._meant = {}, inherited
        else:
            self._had[edited.prior.family] = edited.own
            self._meant = self._meant if isinstance(edited.prior, Fixed) else edited.prior
        had = self._had.get(family)
        if had or (had is not None and family == inherited.family):
            return had
        source = self._meant or edited.default()
        guess = float(source.quantile(0.5)) if best_guess is None else best_guess
        return {edited.name: in_family(family, source, edited.quantity.domain, guess)}


def _is_converted(edited: EditedPrior, source: Prior | None) -> bool:
    own = edited.own.get(edited.name)
    if own is None or source is None or own.family == source.family or "fixed" in (own.family, source.family):
        return False
    try:
        return str(own) == str(in_family(own.family, source, edited.quantity.domain, 0.0))
    except InputError:
        return False
