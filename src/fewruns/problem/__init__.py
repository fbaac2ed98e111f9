"""What is searched: variables, spaces, the goal, and the runs made so far."""
