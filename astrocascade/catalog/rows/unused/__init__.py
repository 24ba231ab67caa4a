"""Judge each unused column by its contents, its place and its name, and ask if it matters."""
