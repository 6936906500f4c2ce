"""Reinforcement learning: the market as an environment, and a trained policy as a bidder."""
