"""Reading replications from a CSV file, as people and spreadsheets really save one."""
