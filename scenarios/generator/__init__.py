"""Random plans for a line or a network."""
