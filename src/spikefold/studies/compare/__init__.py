"""What does each method recover, and how well on held-out time?"""
