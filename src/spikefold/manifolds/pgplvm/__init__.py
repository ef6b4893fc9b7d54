"""P-GPLVM (Wu et al. 2017), with the constrained inference of Luo et al. 2024."""
