"""Ready-made models. Each function assembles public components, and holds no algorithm."""

from .park import cld_hybrid

__all__ = ["cld_hybrid"]
