"""The fitting that feeds and tables share: published runs in, and a scenario in which they are valid out."""
