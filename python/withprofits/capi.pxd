# The Cython interface of withprofits. Use it with: from withprofits.capi cimport ...
# There is nothing to link, and no header to find. The structs only ever grow at their ends.

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_Import, PyCapsule_New


# Declaration rules. Each array has one value for each of `scenarios`.

ctypedef struct FundView:
    size_t scenarios
    int year                      # 0 is the first
    double interest               # the valuation rate for this year
    const double *assets
    const double *asset_shares
    const double *guaranteed      # the reserve with no more bonus
    const double *last_return
    const double *previous_rate   # last year's rate on the sum assured
    const double *simple_cost     # of a level simple bonus of 1 from now on
    size_t parameter_count
    const double *parameters      # as given to CompiledRule
    const double *benefits        # the value of the with-profits sums assured and bonus
    const double *solvency        # the share of the whole fund's assets that is free
    const double *market_rate     # the ten-year spot rate; NaN if the scenarios have no curves

ctypedef struct Declared:         # on entry the rates are 0, and the payout 1
    double *on_sum_assured
    double *on_bonus
    double *floating
    double *payout
    double *equity_share          # NaN on entry, which keeps the scenarios' own mix
    double *extra_lapses

# Returns 0; anything else stops the projection with an error.
ctypedef int (*Rule)(const FundView *fund, Declared *declared) noexcept nogil


cdef inline object as_rule(Rule rule):
    """Wraps a rule for withprofits.bonus.CompiledRule."""
    return PyCapsule_New(<void *>rule, b"withprofits.Rule", NULL)


# Kernels. Each int is 0, or -1 with the reason in last_error(). `threads` is 0 for all the CPUs.

ctypedef struct Handle:
    char opaque

ctypedef struct Kernels:
    int version
    const char *(*last_error)() noexcept nogil
    size_t (*rows)(const Handle *book) noexcept nogil
    # Each row's bonus reserve.
    int (*reserves)(const Handle *book, double on_sum_assured, double on_bonus, int threads,
                    double *out) noexcept nogil
    # out[age][8] is l, d, D, N, S, C, M and R, from l = D = 1. The last rate must be 1.
    int (*commutation)(const double *rates, size_t ages, double interest,
                       double *out) noexcept nogil
    # Each row's cost of guarantees. The scenarios are [scenario][year]. Durations must be whole,
    # and short of the term.
    int (*guarantee_costs)(const Handle *book, const double *asset_shares, const double *returns,
                           const double *discount, size_t scenarios, size_t years,
                           double on_sum_assured, double on_bonus, int threads,
                           double *out) noexcept nogil


cdef inline const Kernels *import_kernels() except NULL:
    """Call this once, with the GIL."""
    __import__("withprofits._core")
    return <const Kernels *>PyCapsule_Import(b"withprofits._core._KERNELS", 0)


cdef inline const Handle *as_handle(object handle) except NULL:
    """The pointer in what withprofits.capi.handle returns."""
    return <const Handle *>PyCapsule_GetPointer(handle, b"withprofits.Handle")
