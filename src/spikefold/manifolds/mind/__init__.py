"""MIND: manifold inference from neural dynamics (Low et al. 2018)."""
