// Checks a product's multiples, and notes what the kernels need to know of them.
#pragma once

#include <memory>
#include <span>

#include "book/contract.hpp"

namespace wp {

// `multiples` is [Event][Amount below multiple_count][max_years].
std::shared_ptr<Product> make_product(std::span<const double> multiples, bool surrenders_with_term,
                                      bool surrenders_for_life);

}  // namespace wp
