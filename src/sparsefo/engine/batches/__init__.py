"""Many small graphs of one order at once: each has one bit of every word."""
