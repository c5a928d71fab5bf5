"""The kernel for small instances with no rules: each route is an array."""
