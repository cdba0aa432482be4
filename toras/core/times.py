"""Times as numbers, for work on whole arrays."""

import numpy as np
import pandas as pd

from toras.core.vocabulary import IntArray


def epoch_us(times: pd.Series) -> IntArray:
    """Zoned times as microseconds since 1970, which subtract correctly across a clock change."""
    return times.to_numpy(dtype="datetime64[us]").view(np.int64)
