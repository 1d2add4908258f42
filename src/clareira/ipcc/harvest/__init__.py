"""The biomass that is taken from forest that stays forest."""
