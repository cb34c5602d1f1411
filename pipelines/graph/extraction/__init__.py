"""Moving some steps into a pipeline of their own, and calling that in their place."""

from .border import CannotExtractError
from .plan import Extraction, plan_extraction

__all__ = ["CannotExtractError", "Extraction", "plan_extraction"]
