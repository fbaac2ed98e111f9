"""One module for each command, with an `execute` that takes its arguments and gives a `Reply`."""
