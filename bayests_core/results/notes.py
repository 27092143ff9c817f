"""What a search tells the verdict, beyond the models that it chose."""

from dataclasses import dataclass

from bayests_core.errors import Message

UNFINISHED = Message("The search has not run to its end, so it may have missed a signal.", code="cut_short")


@dataclass(frozen=True)
class SearchNotes:
    """The defaults are those of a plain comparison.

    toll: dex, taken from the lead in evidence of the best model with a period over the best without. It
        holds the search's priors on the models, and the price of the outliers that each side set aside.
    limits: a sentence for each limit or budget that ended the search. They join the verdict's doubts.
    given_priors: the names of those that the user set. The search chose the rest.
    finished: false until it has chosen its models.
    amended: the user has changed something since, so the verdict checks what it does in a plain comparison.
    """

    toll: float = 0.0
    limits: tuple[str, ...] = ()
    given_priors: tuple[str, ...] = ()
    finished: bool = True
    amended: bool = False

    @property
    def doubts(self) -> tuple[str, ...]:
        return self.limits if self.finished else (UNFINISHED, *self.limits)
