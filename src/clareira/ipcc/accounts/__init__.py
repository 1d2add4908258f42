"""land_accounts.csv, which divides land as the reporting tables do."""
