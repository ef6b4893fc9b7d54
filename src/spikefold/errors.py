"""The error that users can fix, and the warning that they should read."""


class InputError(ValueError):
    """A file or setting is wrong. The message gives the cause and the remedy."""


class Caution(str):
    """A reader's note that is shown as a warning: the input is possible, but probably wrong."""
