"""Where runs are made: in this thread, in processes of our own, or on the user's executor."""
