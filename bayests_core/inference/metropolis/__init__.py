"""The paper's own algorithm: Metropolis chains in every partition, and the evidence from prior draws."""

from bayests_core.inference.metropolis.sampler import check_metropolis, metropolis_fits

__all__ = ["check_metropolis", "metropolis_fits"]
