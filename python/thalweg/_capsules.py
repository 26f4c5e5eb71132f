"""Reading the C pointers that Python capsules carry."""

import ctypes
from typing import Any


def _api(name: str, result: Any, *arguments: Any) -> Any:
    # A prototype of our own, since the attributes of ctypes.pythonapi's are shared by all.
    return ctypes.PYFUNCTYPE(result, ctypes.py_object, *arguments)((name, ctypes.pythonapi))


_get_name = _api("PyCapsule_GetName", ctypes.c_char_p)
_get_pointer = _api("PyCapsule_GetPointer", ctypes.c_void_p, ctypes.c_char_p)
_get_context = _api("PyCapsule_GetContext", ctypes.c_void_p)


def capsule_pointer(capsule: object) -> int:
    return int(_get_pointer(capsule, _get_name(capsule)))


def capsule_context(capsule: object) -> int:
    return int(_get_context(capsule) or 0)
