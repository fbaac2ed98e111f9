"""Running a search for the user."""
