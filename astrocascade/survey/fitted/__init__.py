"""One disk after its fit: its complete model, and what that predicts."""
