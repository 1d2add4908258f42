"""What the outputs show of the land categories."""
