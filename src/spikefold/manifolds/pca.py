"""The linear baseline."""

from sklearn.decomposition import PCA

__all__ = ["PCA"]
