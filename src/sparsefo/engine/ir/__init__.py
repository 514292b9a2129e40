"""Terms and plans: immutable values with a stable, total order. They import no other stage."""
