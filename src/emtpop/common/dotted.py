"""Reaching into nested settings by a key with dots between names and positions in lists."""

from collections.abc import Mapping
from typing import Any

from emtpop.common.errors import InputError


def leaves_of(settings: Any, path: tuple[str, ...] = ()) -> dict[str, Any]:
    """Every value in nested `settings` that is no mapping or list, by its dotted key."""
    if not isinstance(settings, Mapping | list):
        return {".".join(path): settings}
    found: dict[str, Any] = {}
    for name, value in settings.items() if isinstance(settings, Mapping) else enumerate(settings):
        found |= leaves_of(value, (*path, str(name)))
    return found


def numbers_in(settings: Any) -> dict[str, float]:
    """Every number in nested `settings`, by its dotted key."""
    return {key: each for key, each in leaves_of(settings).items() if isinstance(each, int | float)}


def flattened(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each value that is not a mapping with keys of its own, by its dotted key."""
    found: dict[str, Any] = {}
    for name, value in settings.items():
        key, nested = f"{prefix}{name}", isinstance(value, Mapping) and value
        found |= flattened(value, f"{key}.") if nested else {key: value}
    return found


def with_value(settings: Any, key: str, value: Any) -> Any:
    """A copy with the dotted `key` set to `value`, which shares what it does not change.

    A name may have dots of its own, as under a step's `set`. So what is left of the key where it
    can reach no further becomes one name.
    """
    if isinstance(settings, Mapping):
        for name, inner in settings.items() if key not in settings else ():
            if key.startswith(f"{name}.") and isinstance(inner, Mapping | list | tuple):
                return {**settings, name: with_value(inner, key[len(name) + 1 :], value)}
        return {**settings, key: value}
    first, _, rest = key.partition(".")
    if not isinstance(settings, list | tuple):
        raise InputError(f"{settings!r:.40} has no part {first!r}; write it out in full")
    if not (first.isdecimal() and int(first) < len(settings)):
        raise InputError(f"a list of {len(settings)} has no place {first}; places count from 0")
    changed = list(settings)
    changed[int(first)] = with_value(changed[int(first)], rest, value) if rest else value
    return changed
