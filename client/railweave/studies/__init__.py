"""One problem, many variations of it, and their outcomes side by side. docs/studies.md describes the file."""

from typing import TYPE_CHECKING

from railweave._display import show_in_notebooks
from railweave._lazy import lazy_names
from railweave.studies.outcomes import Figures, Outcome
from railweave.studies.reading import read_study, study_of
from railweave.studies.variations import Study, Variation

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_names(__name__)

show_in_notebooks(Outcome)

__all__ = ["Figures", "Outcome", "Study", "Variation", "read_study", "study_of"]
