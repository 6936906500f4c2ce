"""The end of an auction: the charges, and all that a market hands over for its result."""
