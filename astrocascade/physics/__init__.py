"""The equations, on plain cgs floats. Internal: the public names are in the reference."""
