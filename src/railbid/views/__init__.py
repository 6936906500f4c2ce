"""A market or a result for people: words, pictures, pages and exports."""
