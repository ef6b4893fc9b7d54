"""How do shape and content differ between regions, animals and tasks? (Nakai et al. 2024)"""
