class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and what to try."""


class NoResult(RuntimeError):
    """The input was read but gave no result: tracking never started, or there is no route."""


class InputWarning(UserWarning):
    """Something was odd or was passed over, and the work went on."""
