"""What Beatwise raises and warns with."""


class InputError(ValueError):
    """A signal, file or setting that cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """Input that was used, but is doubtful or had to be changed first."""
