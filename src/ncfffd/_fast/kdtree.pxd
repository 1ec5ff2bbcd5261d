from .cpu cimport Queries


cdef class Tree:
    cdef Py_ssize_t size
    cdef int[:, :, ::1] ranks
    cdef int[:, ::1] spare
    cdef const double[:, ::1] values
    cdef double[:, ::1] points, boxes

    cdef void split(self, Py_ssize_t node, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef void search(self, Queries *queries, Py_ssize_t first, bint reach) noexcept nogil
    cdef void visit(
        self, Queries *queries, Py_ssize_t first, bint reach, Py_ssize_t node, Py_ssize_t start,
        Py_ssize_t stop,
    ) noexcept nogil
