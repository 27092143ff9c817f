"""Where to draw, so that one pool covers the full posterior and every fold."""
