"""What follows from modes: shapes, reconstructed responses and the Cramér–Rao bound."""
