"""reporting_tables.xlsx: the UNFCCC's common reporting tables for land, from land_accounts.csv."""

from clareira.ipcc.report.reporting_tables.workbook import save_reporting_tables

__all__ = ["save_reporting_tables"]
