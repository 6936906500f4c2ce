"""What a run returns, how it is stored, and its proof."""
