"""From a plan to tables and answers."""
