"""Experiments: a grid of treatments, each run with the same seeds, here or on a cluster."""
