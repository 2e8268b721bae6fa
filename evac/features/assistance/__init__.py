"""Staff who fetch those who cannot leave alone."""
