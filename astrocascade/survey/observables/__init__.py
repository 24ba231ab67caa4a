"""What is fitted in each row: its fractional luminosity, or its fluxes."""
