"""The stages after the overlay, for a table that is too long to hold.

1. `accounts` works out intervals and carbon once, on sums, and books the fluxes part by part.
2. `sums` adds up the booked parts.
3. `estimates` extrapolates and assesses those sums, as the stages do a whole table.
"""
