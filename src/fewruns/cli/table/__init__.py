"""Reading runs from a table, as people, simulators and spreadsheets really save one."""
