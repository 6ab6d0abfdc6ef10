"""What the columns of a table mean, and the `Signal` or `Frf` that they make."""
