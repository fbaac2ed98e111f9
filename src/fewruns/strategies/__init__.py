"""One search each. A strategy proposes runs, observes their results and gives an answer."""
