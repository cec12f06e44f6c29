# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""A declaration rule that runs without the GIL, and direct calls to the kernels.

Build it here with:  cythonize -i native_rule.pyx
Use the rule with:   withprofits.bonus.CompiledRule(native_rule.cautious, [0.75, 0.05])
"""

import numpy as np

import withprofits as wp

from withprofits.capi cimport (
    Declared, FundView, Handle, Kernels, as_handle, as_rule, import_kernels,
)

cdef const Kernels *kernels = import_kernels()


cdef int declare(const FundView *fund, Declared *declared) noexcept nogil:
    """A share (the first parameter) of the supportable simple bonus, up to the second."""
    cdef size_t s
    cdef double rate
    if fund.parameter_count != 2:
        return 1
    for s in range(fund.scenarios):
        if fund.simple_cost[s] > 0:
            rate = fund.parameters[0] * (fund.assets[s] - fund.guaranteed[s]) / fund.simple_cost[s]
            declared.on_sum_assured[s] = min(max(rate, 0), fund.parameters[1])
    return 0


def cautious():
    return as_rule(declare)


cdef int defend(const FundView *fund, Declared *declared) noexcept nogil:
    """Holds less equity as solvency falls, and loses policies when interest is above 5%."""
    cdef size_t s
    for s in range(fund.scenarios):
        declared.equity_share[s] = min(max(fund.solvency[s], 0), 0.6)
        declared.extra_lapses[s] = min(max(fund.market_rate[s] - 0.05, 0), 0.2)
    return 0


def defensive():
    return as_rule(defend)


def reserves(book, basis, double bonus):
    """Each row's reserve with that compound bonus."""
    handle = wp.capi.handle(book, basis)
    cdef const Handle *policies = as_handle(handle)
    cdef double[::1] out = np.empty(kernels.rows(policies))
    cdef int status
    with nogil:
        status = kernels.reserves(policies, bonus, bonus, 1, &out[0])
    return checked(status, out)


def guarantee_costs(book, basis, scenarios, double bonus):
    """Each row's cost of guarantees with that compound bonus."""
    handle = wp.capi.handle(book, basis)
    cdef const Handle *policies = as_handle(handle)
    cdef const double[::1] shares = book["asset_share"]
    cdef const double[:, ::1] returns = scenarios.returns, discount = scenarios.discount
    cdef double[::1] out = np.empty(kernels.rows(policies))
    cdef int status
    with nogil:
        status = kernels.guarantee_costs(
            policies, &shares[0], &returns[0, 0], &discount[0, 0], returns.shape[0],
            returns.shape[1], bonus, bonus, 0, &out[0],
        )
    return checked(status, out)


def commutation(const double[::1] rates, double interest):
    """The columns l, d, D, N, S, C, M and R."""
    cdef double[:, ::1] out = np.empty((rates.shape[0], 8))
    return checked(kernels.commutation(&rates[0], rates.shape[0], interest, &out[0, 0]), out)


cdef object checked(int status, object out):
    if status != 0:
        raise ValueError(kernels.last_error().decode())
    return np.asarray(out)
