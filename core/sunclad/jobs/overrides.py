"""A job's arguments in place of a study's settings."""

from typing import Any

from sunclad.study.load import checked
from sunclad.study.schema import Study


def overridden(study: Study, section: str, **changes: Any) -> Study:
    """Return the study with those keys of a section changed whose new value is not None."""
    settings = getattr(study, section)
    given = {key: value for key, value in changes.items() if value is not None}
    if not given:
        return study
    values = settings.model_dump(exclude_unset=True) | given
    return study.model_copy(update={section: checked(type(settings), values, section)})
