"""Methods by name, with parameters written as `name:key=value,key=value`."""

import ast
from dataclasses import fields

from clrp import heuristics
from clrp.errors import InputError
from clrp.heuristics.method import Method, UserHeuristic, UserMethod

_CLASSES = {
    "depot-race": "DepotRace",
    "grasp": "Grasp",
    "split-memetic": "SplitMemetic",
    "hybrid-ga": "HybridGa",
    "memetic": "Memetic",
    "ga-ils": "GaIls",
    "ils": "Ils",
}
_DEFAULT = "depot-race"
_WORDS = {"true": True, "on": True, "false": False, "off": False, "none": None}

MethodChoice = str | Method | UserHeuristic | None


def choose_method(choice: MethodChoice) -> Method | None:
    """The method that a user asked for, or None for no search."""
    if choice is None or choice == "none":
        return None
    if isinstance(choice, Method):
        return choice
    if isinstance(choice, str):
        return _parse(choice)
    if callable(choice) and not isinstance(choice, type):
        return UserMethod(choice)
    raise InputError(f"a method is a name, a clrp.heuristics object or a function, not {choice!r}")


def _parse(text: str) -> Method:
    name, _, settings = text.partition(":")
    if name != "auto" and name not in _CLASSES:
        raise InputError(f"unknown method {name!r}: choose auto, {', '.join(_CLASSES)} or none")
    method = getattr(heuristics, _CLASSES[_DEFAULT if name == "auto" else name])
    known = [field.name for field in fields(method)]
    parameters = {}
    for setting in filter(None, settings.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals or (key := key.replace("-", "_")) not in known:
            keys = ", ".join(known)
            raise InputError(f"{name} cannot take {setting!r}: write key=value, for one of {keys}")
        parameters[key] = _literal(value)
    return method(**parameters)


def _literal(text: str) -> object:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
