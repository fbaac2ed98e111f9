"""The settings of a cube that its constraints on variables allow."""
