"""Winner determination: the best combination of several bids from each train."""
