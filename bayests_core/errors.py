"""The one error that a user's mistake raises."""


class InputError(ValueError):
    """Bad data or a bad setting. The message is one sentence, fit to show as it is."""
