"""From a model to weighted draws and scores."""
