"""A Gaussian process that learns how to scale its inputs and its output.

"R&W" is Rasmussen and Williams (2006), "Gaussian Processes for Machine Learning".
"""
