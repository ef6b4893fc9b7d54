"""The error that users can fix."""


class InputError(ValueError):
    """A file or setting is wrong. The message gives the cause and the remedy."""
