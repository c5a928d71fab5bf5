"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that clrp cannot use. The message names the place and the cause."""
