"""Is trial-to-trial variability movement on the manifold? (Low et al. 2018)"""
