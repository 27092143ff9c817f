"""Each point's likelihood under each draw."""
