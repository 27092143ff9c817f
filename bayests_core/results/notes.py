"""What a search tells the verdict, beyond the models that it chose."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchNotes:
    """The defaults are those of a plain comparison.

    toll: dex, taken from the lead in evidence of the best model with a period over the best without. It
        holds the search's priors on the models, and the price of the outliers that each side set aside.
    limits: a sentence for each limit or budget that ended the search. They join the verdict's doubts.
    given_priors: the names of those that the user set. The search chose the rest.
    """

    toll: float = 0.0
    limits: tuple[str, ...] = ()
    given_priors: tuple[str, ...] = ()
