"""The error for a table that can be read in more than one way."""

from sunclad.model.errors import InputError


class AmbiguousError(InputError):
    """Made from the doubt, the one setting that decides it, and that setting's choices."""

    def __str__(self) -> str:
        doubt, setting, choices = self.args
        return f"{doubt} Set demand.{setting} to {choices}."
