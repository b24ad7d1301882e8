from libc.stdint cimport uint8_t

from lpdec._kernels.lp.implicit cimport ImplicitTableau
from lpdec._kernels.runtime cimport Buffer


# Moves a tableau from the origin to a vertex, given multipliers for each edge. Returns 0, leaving
# it at the origin, if they have more cuts than it can hold. `scratch` has room for a check's bits.
cdef int start_from(
    ImplicitTableau tableau, const float* multipliers, const uint8_t* syndrome, int* scratch
) except -1 nogil

# As Simplex.save() and Simplex.restore().
cdef int save_basis(ImplicitTableau tableau, Buffer* out, bint whole) except -1 nogil
cdef int restore_basis(ImplicitTableau tableau, const int* saved) except -1 nogil
