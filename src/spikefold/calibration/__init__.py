"""How often each test rejects on null and on planted simulations, and what the methods recover."""
