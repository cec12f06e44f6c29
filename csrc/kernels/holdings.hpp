// The kernels that value policies at their own dates.
#pragma once

#include "kernels/reserve.hpp"

namespace wp {

// The terms in which the policies of a Group may differ, but for those of an income.
struct OwnTerms {
  Life first, second;
  std::uint8_t term, premium_term, guaranteed_years, with_profits;
};

struct Holding {
  double sum_assured, bonus, premium, fraction;
  OwnTerms terms;
  std::int32_t row, slot;
};

// The three kernels. The first values anything, and the others are quicker for what they can.
enum class Road : std::uint8_t { one_by_one, folded, in_lanes };

// Holdings that are valued together. In the lanes they have the fields after `cell` in common, and
// are in the order of their terms; on the other roads they are all of that cell. Unless they go one
// by one, copies of the last pad them to a multiple of max_lanes.
struct Group {
  std::int32_t begin, end;  // of its holdings
  Road road;
  std::int32_t cell;
  std::uint16_t product;
  Status status;
  std::uint8_t duration, surrenders;
  std::uint8_t frequency, income_frequency;  // the first is 0 if no premium is to come
  std::uint8_t premiums_paid, incomes_paid;  // of this year's instalments; none on an anniversary
};

// The four outputs after the reserve.
struct Record {
  double of[premiums];
};

// By slot.
struct Figures {
  // The reserves are kept apart, since they are often all that is wanted.
  [[gnu::always_inline]] void put(std::size_t slot, const Record& r) const {
    records[slot] = r, reserves[slot] = r.of[0] + r.of[1] + r.of[2] - r.of[3];
  }

  Record* records;
  double* reserves;
  double* net_premiums;  // under such a method
};

struct IncomeTerms {
  double escalation, second_share;
};

// The holdings [begin, end), and the groups that have them.
struct Holdings {
  const Holding* policies;
  const IncomeTerms* incomes;  // set only for those that have one
  const Group *group, *groups_end;
  int begin, end;
};

// Only the debts and the counts are read from `amounts`.
WP_KERNEL(void value_one_by_one(const Valuation& job, Holdings holdings, const Amounts& amounts,
                                const Figures& out));
WP_KERNEL(void value_in_lanes(const Valuation& job, Holdings holdings, const Amounts& amounts,
                              const Figures& out));

WP_KERNEL(void value_folded(const Valuation& job, Holdings holdings, const Amounts& amounts,
                            const Figures& out));

// The factors of a Stream with the bonus, whose straight lines have one term or two.
struct Lines {
  Record* records;  // [slot][output][term]
  int outputs, terms;
};

// For holdings that stand for cohorts: on an anniversary, or else as Pooling::by_instalment has
// them.
WP_KERNEL(void find_lines(const Valuation& job, Holdings cohorts, const Lines& out));

}  // namespace wp
