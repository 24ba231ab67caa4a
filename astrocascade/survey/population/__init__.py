"""The distribution of initial masses in a survey."""
