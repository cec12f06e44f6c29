"""One policy's workings as a spreadsheet of live formulas."""
