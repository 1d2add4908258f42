"""Before the mapping: strata, sample sizes and the draw."""
