"""A cache for methods of arrays, so that a value and its gradient share their work."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

KEPT = 4
Method = TypeVar("Method", bound=Callable[..., Any])


def remembered(method: Method) -> Method:
    """Keeps an object's latest results by the identity of the arguments. Change none of them."""

    @wraps(method)
    def remembering(self: object, *arguments: object) -> Any:
        results, key = vars(self).setdefault("_results", {}), (method, *map(id, arguments))
        # The arguments are kept too, or their identities could be given to other objects.
        results[key] = results.pop(key, None) or (arguments, method(self, *arguments))
        if len(results) > KEPT:
            del results[next(iter(results))]
        return results[key][1]

    return cast(Method, remembering)
