"""The site of a study that has a survey and no model. Its roofs are the faces found."""

from sunclad.jobs.roofs.survey import Surveyed, survey_roofs
from sunclad.jobs.site import Site, far_from_weather, load_weather, require_inputs
from sunclad.model.progress import Progress, silent
from sunclad.study.schema import Study


def surveyed_site(study: Study, progress: Progress = silent) -> tuple[Site, Surveyed]:
    require_inputs(study)
    weather = load_weather(study)
    surveyed = survey_roofs(study, progress)
    far = far_from_weather("The survey", surveyed.place.latitude, surveyed.place.longitude, weather)
    warnings = (*weather.warnings, *surveyed.scene.warnings, *far)
    return Site(study, weather, surveyed.scene, warnings=warnings), surveyed
