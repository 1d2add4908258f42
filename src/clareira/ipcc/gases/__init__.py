"""The N2O and CH4 of soil."""
