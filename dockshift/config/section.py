"""What every part of the city file has in common."""

import os
import re
from datetime import time
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _resolve(source: str, info: ValidationInfo) -> str:
    folder = (info.context or {}).get("folder", Path.cwd())
    # Path.expanduser would raise for a name such as "~draft".
    return source if is_url(source) else str(folder / os.path.expanduser(source))  # noqa: PTH111


def _clock_time(value: Any) -> time:
    if isinstance(value, time):
        return value
    if isinstance(value, str) and (
        found := re.fullmatch(r"(\d\d?):([0-5]\d)(:00)?", value.strip())
    ):
        return time(int(found[1]), int(found[2]))
    raise ValueError(f'{value!r} is no time of day. Write it in quotes, as in "01:00".')


Source = Annotated[str, AfterValidator(_resolve)]
"""A URL, or a path or pattern that is resolved against the city file's folder."""

ClockTime = Annotated[time, BeforeValidator(_clock_time)]
