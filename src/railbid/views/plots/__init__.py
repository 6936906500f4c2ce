"""Pictures in matplotlib: on the user's axes, on new ones, or in a file."""
