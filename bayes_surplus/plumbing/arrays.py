"""The type of the arrays that the numerical code passes about."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
