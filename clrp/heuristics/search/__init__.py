"""The default search: it races sets of depots, and shares the time out among a kernel's runs."""
