"""Any CSV file or workbook as a table with known columns, whatever it is about."""
