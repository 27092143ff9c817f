"""One visitor's state and the work that changes it. Nothing here knows of widgets."""

from bayests_app.dashboard.state.state import State

__all__ = ["State"]
