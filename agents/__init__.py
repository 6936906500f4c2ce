"""The market in Mesa: the trains, the auctioneer, and the model in which they meet."""
