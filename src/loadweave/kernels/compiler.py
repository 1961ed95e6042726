"""How the kernels are compiled."""

from numba import njit

# Reordered sums let the loops use vector instructions. Infinities and NaN keep their meaning.
compiled = njit(
    cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz", "arcp"}
)
