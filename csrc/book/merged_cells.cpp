#include <algorithm>
#include <numeric>
#include <span>

#include "book/cells.hpp"
#include "book/numbering.hpp"

namespace wp {
namespace {

struct Terms {
  Contract contract;
  std::uint8_t duration, unused[7];
};

std::uint8_t shortened(std::uint8_t years, int by) {
  return years == for_life ? years : static_cast<std::uint8_t>(std::max(years - by, 0));
}

// Once a level income has been paid for a year, and is all that is left, only the table's select
// period looks back.
void forget_before_income(Terms& terms, const Product& product, int select_years) {
  Contract& c = terms.contract;
  const int deferred = product.defers_income(), income_from = deferred * c.term;
  const int forgotten = terms.duration - std::max(select_years, deferred + 1);
  if (forgotten <= 0 || product.has_uneven_income || product.pays_cover() || c.debt_term > 0 ||
      terms.duration <= income_from || c.premium_term > terms.duration ||
      std::max(c.first.age, c.second.age) + forgotten > max_age) {
    return;
  }
  const int guarantee_end = income_from + c.guaranteed_years;
  c.guaranteed_years =
      std::uint8_t(guarantee_end > terms.duration ? guarantee_end - forgotten - deferred : 0);
  c.first.age += forgotten;
  if (c.status != Status::single_life) c.second.age += forgotten;
  c.term = deferred ? 1 : shortened(c.term, forgotten);
  c.premium_term = 0, c.frequency = 1;
  terms.duration -= forgotten;
}

}  // namespace

MergedCells::MergedCells(const Cells& book) : CellList(book), place(book.size()) {
  std::iota(place.begin(), place.end(), 0);
}

template <class Simplify>
MergedCells MergedCells::merge(const Cells& book, Simplify simplify) {
  Buffer<Terms> terms(book.size() + 1);
  for (std::size_t c = 0; c < book.size(); ++c) {
    terms[c] = {book.contract(c), static_cast<std::uint8_t>(book.cells[c].duration), {}};
    simplify(terms[c], *book.products[terms[c].contract.product]);
  }
  const auto bytes_of = [&](std::size_t c) { return reinterpret_cast<std::uint8_t*>(&terms[c]); };
  std::uint8_t varies[sizeof(Terms)] = {};
  for (std::size_t c = 0; c < book.size(); ++c) {
    for (std::size_t b = 0; b < sizeof(Terms); ++b) varies[b] |= bytes_of(c)[b] ^ bytes_of(0)[b];
  }
  const auto pays_throughout = [](const Terms& own) {
    return own.contract.premium_term == own.contract.term;
  };
  const bool one_term = std::all_of(terms.data(), terms.data() + book.size(), pays_throughout);
  if (one_term) varies[offsetof(Contract, premium_term)] = 0;
  std::vector<Digit> digits;
  for (std::size_t byte = 0; byte <= offsetof(Terms, duration); ++byte) {
    if (varies[byte]) digits.push_back({bytes_of(0) + byte, sizeof(Terms)});
  }
  Buffer<std::int32_t> ids(book.size());
  MergedCells merged;
  merged.products = book.products;
  const DistinctRows distinct(digits, ids);
  std::fill_n(terms.data() + 1, distinct.size(), terms[0]);
  for (const Digit d : digits) {
    const std::uint8_t* const values = distinct.of(d.values);
    for (std::size_t c = 0; c < distinct.size(); ++c)
      bytes_of(c)[d.values - bytes_of(0)] = values[c];
  }
  for (Terms& own : std::span(terms.data(), distinct.size())) {
    if (one_term) own.contract.premium_term = own.contract.term;
    merged.add(own.contract, own.duration);
  }
  merged.place.assign(ids.data(), ids.data() + ids.size());
  return merged;
}

MergedCells MergedCells::by_attained_age(const Cells& book, int years, int select_years) {
  const auto pays_income = [&](const Contract& c) {
    return book.products[c.product]->pays_income();
  };
  if (years >= max_years &&
      (select_years >= max_years || std::ranges::none_of(book.contracts, pays_income)))
    return MergedCells(book);
  return merge(book, [=](Terms& terms, const Product& product) {
    if (product.pays_income()) return forget_before_income(terms, product, select_years);
    Contract& c = terms.contract;
    // The year before the current one may have a payment due today, so it must stay.
    const int forgotten = terms.duration - std::max(years, product.level_from + 1);
    if (forgotten <= 0 || c.first.age + forgotten > max_age || c.status != Status::single_life ||
        c.debt_term > 0 || product.refunds_premiums) {
      return;
    }
    if (c.premium_term <= terms.duration) c.premium_term = 0, c.frequency = 1;
    c.first.age += forgotten;
    c.term = shortened(c.term, forgotten);
    c.premium_term = shortened(c.premium_term, forgotten);
    terms.duration -= forgotten;
  });
}

MergedCells MergedCells::by_past(const Cells& book) {
  return merge(book, [](Terms& terms, const Product& product) {
    Contract& c = terms.contract;
    if (c.term <= terms.duration || product.defers_income()) return;
    c.term = for_life;
    if (c.premium_term > terms.duration) c.premium_term = for_life;
  });
}

}  // namespace wp
