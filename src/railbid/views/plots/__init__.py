"""Pictures in matplotlib, on the user's own axes or on new ones."""
