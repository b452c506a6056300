"""The ranges of the parts' options, which are checked before a run."""

from typing import Annotated

from pydantic import Field

Rate = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, le=1e6)]
Size = Annotated[int, Field(ge=1, le=10**6)]
Count = Annotated[int, Field(ge=0, le=10**6)]
