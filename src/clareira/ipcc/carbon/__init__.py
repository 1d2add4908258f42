"""The values of the IPCC's method: the user's, and else the Tier 1 defaults."""
