"""Where `Settings`, which `serve` takes, is imported from."""

from bayests_core.model.settings import Settings

__all__ = ["Settings"]
