"""The SFPE hydraulic method: a second opinion that needs no simulation."""
