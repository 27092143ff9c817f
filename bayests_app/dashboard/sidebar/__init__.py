"""The models, their priors and the rest of the method."""
