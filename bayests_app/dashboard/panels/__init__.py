"""The side panels, which the header opens."""
