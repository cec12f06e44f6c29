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

// A small whole number for each distinct value.
Buffer<std::int32_t> coded(const double* values, std::size_t count) {
  Buffer<std::int32_t> codes(values ? count : 0);
  Interner seen;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    codes[i] = seen(std::bit_cast<std::uint64_t>(values[i]));
  }
  return codes;
}

template <class T>
void add_digits(std::vector<Digit>& digits, const T* column) {
  for (std::size_t byte = sizeof(T); column && byte-- > 0;) {
    digits.push_back({reinterpret_cast<const std::uint8_t*>(column) + byte, sizeof(T)});
  }
}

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
  const Buffer<std::uint8_t> years = completed_years(p, on_anniversaries);
  const Buffer<std::int32_t> escalation = coded(p.escalation, p.count),
                             second_share = coded(p.second_share, p.count);

  // What sends a kernel down another branch comes first, so that it seldom changes.
  std::vector<Digit> digits;
  for (const std::uint8_t* column :
       {p.product_high, p.product, p.status, p.with_profits, p.frequency, p.income_frequency,
        p.guaranteed_years, p.debt_term, p.debt_decreasing}) {
    add_digits(digits, column);
  }
  add_digits(digits, p.escalation ? escalation.data() : nullptr);
  add_digits(digits, p.second_share ? second_share.data() : nullptr);
  for (const std::uint8_t* column : {p.term, p.premium_term == p.term ? nullptr : p.premium_term,
                                     p.table, p.age, p.second_table, p.second_age, years.data()}) {
    add_digits(digits, column);
  }

  const std::vector<std::int32_t> examples = number_rows(digits, index);
  cells.reserve(examples.size());
  for (std::size_t k = 0; k < examples.size(); ++k) {
    const std::size_t row = examples[k], coming = examples[std::min(k + 16, examples.size() - 1)];
    for (const Digit d : digits) __builtin_prefetch(d.values + coming * d.stride);
    for (const double* const column : {p.escalation, p.second_share})
      __builtin_prefetch(column ? column + coming : p.duration);
    Contract contract = contract_of(p, row);
    require(contract.product < products.size() && products[contract.product],
            "a product code is unknown");
    require(years[row] <= contract.term || products[contract.product]->defers_income(),
            "a duration is past its term");
    const Product& product = *products[contract.product];
    const bool goes_on = contract.term > 1 || !(product.pays_cover() || product.defers_income());
    if (contract.premium_term == 1 && contract.frequency == 1 && goes_on)
      contract.frequency = single_premium;
    add(contract, years[row]);
  }
  lives = lives_of(*this);
}

}  // namespace wp
