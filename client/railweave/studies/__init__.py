"""One problem, many variations of it, and their outcomes side by side. docs/studies.md describes the file."""

from railweave.studies.outcomes import Figures, Outcome
from railweave.studies.reading import read_study, study_of
from railweave.studies.variations import Study, Variation

__all__ = ["Figures", "Outcome", "Study", "Variation", "read_study", "study_of"]
