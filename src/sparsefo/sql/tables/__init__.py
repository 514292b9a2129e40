"""The tables that an engine reads: its own, files, and what is handed over."""
