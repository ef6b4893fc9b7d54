"""Is it a ring attractor across waking and sleep? (Chaudhuri et al. 2019)"""
