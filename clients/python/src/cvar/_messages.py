"""Fills the contract's messages from Python values. It follows their descriptors, so it needs no list of fields."""

import math
from collections.abc import Iterable, Mapping, Set
from datetime import timedelta
from typing import Any, TypeVar

import pandas as pd
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message

from cvar import _arrays as arrays
from cvar import v1
from cvar._errors import invalid

Fields = Mapping[str, object]
Filled = TypeVar("Filled", bound=Message)


def fill(message: Filled, value: object, path: str = "") -> Filled:
    """Merges `value` into the message. `path` is the message's place in the request."""
    name = message.DESCRIPTOR.name
    if isinstance(value, Message):
        if not isinstance(value, type(message)):
            raise invalid(path, f"It is a {value.DESCRIPTOR.name}. Give a {name}.")
        message.MergeFrom(value)
    elif isinstance(message, v1.PerAsset):
        _fill_per_asset(message, value, path)
    elif isinstance(message, Duration):
        _fill_duration(message, value, path)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            _set(message, key, item, f"{path}.{key}" if path else key)
    elif isinstance(message, v1.Levels):
        _set(message, "values", value, path)
    else:
        raise invalid(path, f"It is a {type(value).__name__}. Give a v1.{name}, or a dict of its fields.")
    return message


def _set(message: Message, name: str, value: object, path: str) -> None:
    known = message.DESCRIPTOR.fields_by_name
    if not isinstance(name, str) or name not in known:
        raise invalid(path, f"{message.DESCRIPTOR.name} has no such field. It has: {', '.join(known) or 'none'}.")
    if value is None:
        return
    field = known[name]
    if field.containing_oneof and (rival := message.WhichOneof(field.containing_oneof.name)):
        raise invalid(path, f"{rival} is set too, and the two exclude each other. Give one of them.")

    target = getattr(message, name)
    if isinstance(target, Message):
        target.SetInParent()
        fill(target, value, path)
    elif field.message_type and field.message_type.GetOptions().map_entry:
        _fill_map(target, field.message_type.fields_by_name["value"], value, path)
    elif hasattr(target, "extend"):
        _fill_list(message, field, value, path)
    else:
        _store(path, setattr, message, name, _scalar(field, value, path))


def _fill_list(message: Message, field: FieldDescriptor, value: object, path: str) -> None:
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        message.MergeFromString(arrays.packed(field.number, arrays.vector(value, path)))
        return
    if isinstance(value, (str, bytes, Mapping, Set)) or not isinstance(value, Iterable):
        raise invalid(path, f"It is a {type(value).__name__}. Give a list.")
    target = getattr(message, field.name)
    for index, item in enumerate(value):
        if field.message_type:
            fill(target.add(), item, f"{path}[{index}]")
        else:
            _store(f"{path}[{index}]", target.append, _scalar(field, item, f"{path}[{index}]"))


def _fill_map(target: Any, values: FieldDescriptor, value: Any, path: str) -> None:
    if not isinstance(value, (Mapping, pd.Series)):
        raise invalid(path, f"It is a {type(value).__name__}. Give a dict or a Series, by name.")
    for key, (_, item) in zip(arrays.names(list(value.keys()), path), value.items()):
        if values.message_type:
            fill(target[key], item, f'{path}["{key}"]')
        else:
            _store(path, target.__setitem__, key, _scalar(values, item, f'{path}["{key}"]'))


def _fill_per_asset(message: v1.PerAsset, value: object, path: str) -> None:
    if arrays.is_number(value):
        _set(message, "all", value, path)
    elif isinstance(value, (Mapping, pd.Series)):
        _set(message, "by_asset", value, f"{path}.by_asset")
    else:
        _fill_list(message, message.DESCRIPTOR.fields_by_name["values"], value, path)
        if not message.values:
            raise invalid(path, "It is empty. Give a number for each asset, or leave the field out.")


def _fill_duration(message: Duration, value: Any, path: str) -> None:
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    if not arrays.is_number(seconds) or not math.isfinite(seconds) or abs(seconds) > 1e11:
        raise invalid(path, f"It is {value!r}. Give a timedelta, or a finite number of seconds.")
    message.FromNanoseconds(round(seconds * 1_000_000_000))


def _scalar(field: FieldDescriptor, value: Any, path: str) -> object:
    if field.enum_type and isinstance(value, str):
        known = field.enum_type.values_by_name
        if value not in known:
            raise invalid(path, f"It is {value!r}. Give one of {', '.join(known)}.")
        return known[value].number
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        if not arrays.is_number(value) or math.isnan(value):
            raise invalid(path, f"It is {value!r}. Give a number.")
        return float(value)
    if pd.api.types.is_bool(value) != (field.type == FieldDescriptor.TYPE_BOOL):
        remedy = "Give True or False." if field.type == FieldDescriptor.TYPE_BOOL else "This field is not a switch."
        raise invalid(path, f"It is {value!r}. {remedy}")
    return bool(value) if field.type == FieldDescriptor.TYPE_BOOL else value


def _store(path: str, store: Any, *arguments: object) -> None:
    try:
        store(*arguments)
    except (TypeError, ValueError, OverflowError) as error:
        raise invalid(path, f"The value does not fit: {error}. Give the type that the contract declares.") from error
