"""The errors that a user's mistake raises."""

from collections.abc import Mapping


class InputError(ValueError):
    """Bad data or a bad setting. The message is one sentence, fit to show as it is."""


class ChoiceError(InputError):
    """The table may be sound, but the reader leaves a choice to the user."""


class SeveralObjectsError(ChoiceError):
    """The table holds many objects, and none of them was chosen. `objects` has the rows of each."""

    def __init__(self, message: str, column: str = "", objects: Mapping[str, int] | None = None) -> None:
        super().__init__(message)
        self.column, self.objects = column, dict(objects or {})
