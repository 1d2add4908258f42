"""`[ipcc] own_estimates`: changes of stock and gases that replace those which the run computes."""
