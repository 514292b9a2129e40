"""From a term to a plan, by statistics alone: nothing here runs a plan."""
