"""When a short cut may be taken. It equals the long way, so the choice changes only the speed."""

from __future__ import annotations

from .errors import InputError

_HOOK_FOR = {
    "fit": "_fit(history)",
    "update": "_update(history)",
    "predict": "_predict(history)",
    "predict_quantiles": "_predict_quantiles(history, quantiles)",
}


def speaks_for(component: object, short_cut: str, *hooks: str) -> bool:
    """Whether a short cut was written with ``hooks`` in view, and no subclass has changed one."""
    for cls in type(component).__mro__:
        if short_cut in vars(cls):
            return True
        if any(hook in vars(cls) for hook in hooks):
            return False
    return False


def is_written(component: object, hook: str) -> bool:
    """Whether a hook is anything but a base class's default."""
    owner = next((cls for cls in type(component).__mro__ if hook in vars(cls)), None)
    return owner is not None and not owner.__module__.startswith("loadweave.core.")


def takes_short_cut(component: object, short_cut: str, hook: str, windows: int) -> bool:
    """The one that was written last decides. With both, a single window gets the plain hook."""
    for cls in type(component).__mro__:
        if hook in vars(cls):
            return short_cut in vars(cls) and windows > 1
        if short_cut in vars(cls):
            return True
    return False


def refuse_public_overrides(component: object) -> None:
    """Combiners and backtests call hooks, so they would skip a rewritten public method."""
    for method, hook in _HOOK_FOR.items():
        if is_written(component, method):
            raise InputError(
                f"{type(component).__name__} overrides {method}, which combiners and backtests "
                f"do not call. Write {hook} instead."
            )
