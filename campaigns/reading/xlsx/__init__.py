"""Streams an XLSX workbook within limits. openpyxl builds a whole row, string table or stylesheet before any check."""
