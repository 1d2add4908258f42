"""What the overlay remembers of each pixel for this method."""
