"""The record of balancing orders. Their API is ours: we do not have RTE's TAO protocol."""
