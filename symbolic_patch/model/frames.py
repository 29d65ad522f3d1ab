"""Results as pandas frames, for those who have pandas."""

from collections.abc import Mapping
from typing import Any


def frame(columns: Mapping[str, Any], index: str | None = None) -> Any:
    """A `pandas.DataFrame` of these columns, indexed by the one named `index`."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas: pip install pandas") from None
    table = pandas.DataFrame(dict(columns))
    return table.set_index(index) if index else table
