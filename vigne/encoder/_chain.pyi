import numpy as np
from numpy.typing import NDArray

def chain_posteriors(
    odds: NDArray[np.float32], decay: float, far: float
) -> NDArray[np.float32]: ...
