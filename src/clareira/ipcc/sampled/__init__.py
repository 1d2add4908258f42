"""Areas from a reference sample, which corrects those of maps or stands alone."""
