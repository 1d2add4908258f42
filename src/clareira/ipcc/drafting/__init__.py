"""What `init` writes for the IPCC's method: its categories, its choices and its zone layers."""
