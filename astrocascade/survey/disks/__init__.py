"""One disk at a time: the likelihood of its mass, the verdict on that, and the notes."""
