"""A hidden Markov model whose states lie on a grid or a free graph."""
