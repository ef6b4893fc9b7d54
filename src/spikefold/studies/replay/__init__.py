"""Which bursts repeat which experience? (Luo et al. 2024)"""
