#include "book/cells.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "kernels/intake.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// Each policy's completed years, and whether it is between anniversaries.
Buffer<std::uint8_t> completed_years(const PolicyTerms& p, bool& on_anniversaries) {
  Buffer<std::uint8_t> years(p.count);
  require(WP_DISPATCH(whole_years)(p.duration, p.count, years.data(), on_anniversaries),
          "a duration is not between 0 and 151 years");
  return years;
}

// A column of few distinct values, or none, as the bytes of a number for each.
class Coded {
 public:
  Coded(const double* values, std::size_t count) : rows_(values ? count : 0) {
    Buffer<std::int32_t> codes(rows_);
    for (std::size_t i = 0; i < rows_; ++i)
      codes[i] = seen_(std::bit_cast<std::uint64_t>(values[i]));
    width_ = (std::bit_width(seen_.keys().size()) + 7) / 8;
    bytes_ = Buffer<std::uint8_t>(width_ * rows_);
    for (int k = 0; k < width_; ++k) {
      std::transform(codes.data(), codes.data() + rows_, &bytes_[k * rows_],
                     [shift = 8 * (width_ - 1 - k)](int code) { return code >> shift; });
    }
  }

  void add_to(std::vector<Digit>& digits) const {
    for (int k = 0; k < width_; ++k) digits.push_back({&bytes_[k * rows_]});
  }

  // Empty if there is no column.
  std::vector<double> values_in(const DistinctRows& distinct) const {
    std::vector<double> values(width_ ? distinct.size() : 0);
    const std::uint8_t* own[4];
    for (int k = 0; k < width_; ++k) own[k] = distinct.of(&bytes_[k * rows_]);
    for (std::size_t i = 0; i < values.size(); ++i) {
      std::size_t code = 0;
      for (int k = 0; k < width_; ++k) code = code << 8 | own[k][i];
      values[i] = std::bit_cast<double>(seen_.keys()[code]);
    }
    return values;
  }

 private:
  std::size_t rows_;
  int width_;
  Interner seen_;
  Buffer<std::uint8_t> bytes_;
};

// What sends a kernel down another branch comes first, so that it seldom changes.
using P = PolicyTerms;
constexpr const std::uint8_t* P::* kinds[] = {
    &P::product_high,     &P::product,          &P::status,    &P::with_profits,   &P::frequency,
    &P::income_frequency, &P::guaranteed_years, &P::debt_term, &P::debt_decreasing};
constexpr const std::uint8_t* P::* details[] = {&P::term, &P::premium_term, &P::table,
                                                &P::age,  &P::second_table, &P::second_age};

bool is_frequency(int n) { return n == 1 || n == 2 || n == 4 || n == 12; }

Contract contract_of(const PolicyTerms& p, std::size_t i) {
  const auto at = [i](const std::uint8_t* column, std::uint8_t absent = 0) {
    return column ? column[i] : absent;
  };
  Contract c{amount(p.escalation, i),
             amount(p.second_share, i),
             std::uint16_t(at(p.product_high) << 8 | at(p.product)),
             {at(p.table), at(p.age)},
             {at(p.second_table), at(p.second_age)},
             static_cast<Status>(at(p.status)),
             at(p.term),
             at(p.premium_term),
             at(p.frequency, 1),
             at(p.income_frequency, 1),
             at(p.guaranteed_years),
             at(p.debt_term),
             at(p.debt_decreasing),
             at(p.with_profits),
             0};
  require(c.first.age <= max_age && c.second.age <= max_age, "an entry age is above 150");
  require(c.status <= Status::reversionary, "a status is unknown");
  require(c.term >= 1 && (c.term <= max_age || c.term == for_life), "a term is 0, or too long");
  require(c.premium_term <= c.term, "a premium term is longer than its term");
  require(is_frequency(c.frequency) && is_frequency(c.income_frequency),
          "a frequency is not 1, 2, 4 or 12");
  require(within(c.escalation, -0.5, 1) && within(c.second_share, 0, 1),
          "an escalation or a second life's share is out of range");
  return c;
}

std::vector<Reached> lives_of(const CellList& book) {
  Interner seen;
  std::vector<Reached> lives;
  for (std::size_t c = 0; c < book.size(); ++c) {
    const Cell cell = book.cells[c];
    if (c + 1 < book.size() && book.cells[c + 1].contract == cell.contract) continue;
    const Contract& contract = book.contracts[cell.contract];
    const bool goes_on =
        cell.duration < contract.term || book.products[contract.product]->defers_income();
    for (const Life* life : {&contract.first, &contract.second}) {
      if (life == &contract.second && contract.status == Status::single_life) continue;
      const std::size_t id = seen(life->table << 8 | life->age);
      if (id == lives.size()) lives.push_back({*life, 1});
      lives[id].years = std::max(lives[id].years, cell.duration + goes_on);
    }
  }
  return lives;
}

}  // namespace

void CellList::add(const Contract& contract, int duration) {
  if (contracts.empty() || std::memcmp(&contract, &contracts.back(), sizeof contract) != 0) {
    contracts.push_back(contract);
  }
  cells.push_back({static_cast<std::int32_t>(contracts.size() - 1), duration});
}

Cells::Cells(const PolicyTerms& p, std::vector<std::shared_ptr<Product>> definitions)
    : index(p.count), duration(p.duration), definitions_(std::move(definitions)) {
  require(p.count < std::numeric_limits<std::int32_t>::max() - max_lanes,
          "a book holds at most 2,147,483,638 rows");
  for (const auto& product : definitions_) products.push_back(product.get());
  const Buffer<std::uint8_t> completed = completed_years(p, on_anniversaries);
  const Coded escalation(p.escalation, p.count), second_share(p.second_share, p.count);

  std::vector<Digit> digits;
  const auto add_digit = [&](const std::uint8_t* column) {
    if (column && !std::ranges::count(digits, column, &Digit::values)) digits.push_back({column});
  };
  for (const auto column : kinds) add_digit(p.*column);
  escalation.add_to(digits), second_share.add_to(digits);
  for (const auto column : details) add_digit(p.*column);
  add_digit(completed.data());

  const DistinctRows distinct(digits, index);
  const std::vector<double> rises = escalation.values_in(distinct),
                            shares = second_share.values_in(distinct);
  PolicyTerms by_cell{};
  for (const auto column : kinds) by_cell.*column = distinct.of(p.*column);
  for (const auto column : details) by_cell.*column = distinct.of(p.*column);
  by_cell.escalation = p.escalation ? rises.data() : nullptr;
  by_cell.second_share = p.second_share ? shares.data() : nullptr;
  const std::uint8_t* const years = distinct.of(completed.data());

  cells.reserve(distinct.size());
  for (std::size_t cell = 0; cell < distinct.size(); ++cell) {
    Contract contract = contract_of(by_cell, cell);
    require(contract.product < products.size() && products[contract.product],
            "a product code is unknown");
    require(years[cell] <= contract.term || products[contract.product]->defers_income(),
            "a duration is past its term");
    const Product& product = *products[contract.product];
    const bool goes_on = contract.term > 1 || !(product.pays_cover() || product.defers_income());
    if (contract.premium_term == 1 && contract.frequency == 1 && goes_on)
      contract.frequency = single_premium;
    add(contract, years[cell]);
  }
  lives = lives_of(*this);
}

}  // namespace wp
