"""How the mean of an output, or a formula of such means, responds to the settings."""
