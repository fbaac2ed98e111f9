"""One HTML page with an answer and its reasons, for a reader who has not seen the search."""
