"""The fit of one broad disk to its radial profile."""
