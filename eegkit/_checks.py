"""Checks of numeric parameters, with messages that name the parameter and the value."""

import math
from collections.abc import Collection
from numbers import Integral, Real


def check_number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    whole: bool = False,
) -> None:
    """Refuse a value that is no finite number, or lies outside the given bounds."""
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        number = float(value)  # type: ignore[arg-type]
        if (
            math.isfinite(number)
            and (above is None or number > above)
            and (least is None or number >= least)
            and (most is None or number <= most)
        ):
            return
    bounds = {"above": above, "of at least": least, "of at most": most}
    limits = " and ".join(
        f"{text} {bound:g}" for text, bound in bounds.items() if bound is not None
    )
    wanted = f"a {'whole ' if whole else ''}number {limits}".strip()
    raise ValueError(f"{name} must be {wanted}, but got {value!r}.")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of the allowed names."""
    if not isinstance(value, str) or value not in choices:
        allowed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {allowed}, but got {value!r}.")
