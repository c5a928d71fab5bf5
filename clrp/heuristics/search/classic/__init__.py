"""The rounds of the search on small instances with no rules."""
