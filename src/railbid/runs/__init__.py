"""Whole auctions, from settings to a checked result."""
