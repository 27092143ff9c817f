"""What can be said about a light curve before sampling: priors, components and their sums."""
