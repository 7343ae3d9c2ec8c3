"""What the package raises, and what it warns with."""


class Error(Exception):
    """Any failure. The message names the cause, and often the mend."""


class InputError(Error, ValueError, TypeError):
    """The case, a file's content, or an argument's value, shape or type is at fault."""


class AccuracyWarning(UserWarning):
    """The run has an answer, but it may be wrong."""
