"""From a plan to text, and to the growth that it guarantees."""
