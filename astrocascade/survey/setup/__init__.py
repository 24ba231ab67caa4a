"""From options and a row to a problem: the law, its priors, the star and the geometry."""
