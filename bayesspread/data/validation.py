"""Checking a table of settings against its pydantic model, with one plain message for a failure."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from bayesspread.errors import InputError, nearest

type _Path = tuple[str | int, ...]


def validate[Model: BaseModel](model_class: type[Model], mapping: Mapping[str, Any], source: str) -> Model:
    """Build `model_class` from `mapping`, or raise an InputError with `source`, the key and the cause."""
    try:
        return model_class.model_validate(mapping)
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(model_class, mapping, error.errors())}") from None


def _explain(model_class: type[BaseModel], mapping: Mapping[str, Any], faults: Sequence[Any]) -> str:
    placed = [(_key_path(mapping, fault), fault) for fault in faults]
    # A misspelt key also shows as a missing one, and a union fails once for each of its members:
    # the unknown key, or else the member that got furthest, is what the user meant.
    path, fault = max(placed, key=lambda pair: (pair[1]["type"] == "extra_forbidden", len(pair[0])))
    key = _dotted(path)
    if fault["type"] == "extra_forbidden":
        known = nearest(str(path[-1]), _known_keys(model_class, path[:-1]))
        hint = f"; did you mean '{_dotted((*path[:-1], known))}'?" if known else "."
        return f"unknown key '{key}'{hint}"
    if fault["type"] == "missing":
        return f"the key '{key}' is missing."
    rivals = [other for place, other in placed if place == path]
    explicit = [other for other in rivals if other["type"] in ("value_error", "assertion_error")]
    if explicit:
        cause = str(explicit[0]["ctx"]["error"]).rstrip(".")
        return f"{key}: {cause}." if key else f"{cause}."
    # A member whose type fits has more to say than those whose type does not.
    rivals = [other for other in rivals if not other["type"].endswith("_type")] or rivals
    wanted = " or ".join(dict.fromkeys(_wanted(other) for other in rivals)).replace(" or should be ", " or ")
    return f"{key or 'the settings'} {wanted}, not {_brief(fault['input'])}."


def _wanted(fault: Any) -> str:
    if fault["type"] in ("model_type", "dict_type", "model_attributes_type"):
        return "should be a table"
    if fault["type"] in ("tuple_type", "list_type"):
        return "should be a list"
    message = str(fault["msg"]).split(", unable to")[0].replace("a valid ", "a ").replace("a int", "an int")
    _, should, rest = message.partition("should ")
    return should + rest if should else f"is not valid ({message})"


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _key_path(mapping: Mapping[str, Any], fault: Any) -> _Path:
    """The place of a fault in the user's own keys, without pydantic's names for the members of a union."""
    path: list[str | int] = []
    node: Any = mapping
    for step in fault["loc"]:
        in_table = isinstance(node, Mapping) and step in node
        if in_table or (isinstance(node, list | tuple) and isinstance(step, int) and step < len(node)):
            node = node[step]
            path.append(step)
    if fault["type"] in ("missing", "extra_forbidden") and tuple(path[-1:]) != fault["loc"][-1:]:
        path.append(fault["loc"][-1])
    return tuple(path)


def _dotted(path: _Path) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")


def _known_keys(model_class: type[BaseModel], path: _Path) -> list[str]:
    """The keys of the models that may stand at `path`."""
    models = [model_class]
    for step in path:
        fields = [field for model in models if (field := _fields(model).get(str(step)))]
        # A step that is no field is a position in a list or a key of a dict, and keeps the models.
        if fields:
            models = [model for field in fields for model in _models_in(field.annotation)]
    return [key for model in models for key in _fields(model)]


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, typing.TypeAliasType):
        annotation = annotation.__value__
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
