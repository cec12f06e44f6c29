# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: extra_compile_args = -O3
"""The commutation loop in Cython."""

import numpy as np

from libc.stdint cimport int64_t


def reserves(
    const double[::1] D, const double[::1] N, const double[::1] grown_D, const double[::1] grown_M,
    double per_policy, double of_premium,
    const int64_t[::1] entry_age, const int64_t[::1] term, const int64_t[::1] duration,
    const double[::1] sum_assured, const double[::1] premium, const double[::1] bonus,
):
    result = np.empty(term.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t k, now, end
    cdef double assurance, annuity
    for k in range(term.shape[0]):
        now, end = entry_age[k] + duration[k], entry_age[k] + term[k]
        assurance = (grown_M[now] - grown_M[end] + grown_D[end]) / grown_D[now]
        annuity = (N[now] - N[end]) / D[now]
        out[k] = (sum_assured[k] + bonus[k]) * assurance + (per_policy - (1 - of_premium) * premium[k]) * annuity
    return result
