// Takes a run-off through a block of scenarios in step with the fund's accounts, so that each
// year's bonus can depend on the whole fund.
#pragma once

#include <list>
#include <queue>

#include "projection/followed.hpp"
#include "projection/waiting.hpp"

namespace wp {

class YearByYear {
 public:
  // `gains` has a padded row for each policy, or is null. With no `outlook`, no policy waits.
  YearByYear(std::shared_ptr<const Followed> followed, int scenarios, double* gains,
             const Outlook* outlook);

  const Runoff& runoff() const { return *followed_->runoff; }
  int year() const { return year_; }
  // Takes the next step on a path of one year. Adds to paid[Total][measure][scenario], for those
  // before the payouts, and to the other two as matured[Total][scenario].
  void step(const Path& path, double* paid, double* matured, const Execution& execution);
  // Writes those so far as out[row].
  void sums(PolicySums* out) const;

 private:
  struct Running {
    std::uint32_t policy, row;  // its place among those followed, and among the rows held
    std::uint8_t month, years;
    bool with_profits, keeps_costs;
  };

  // Takes the totals of some policies of that month.
  using Entering = std::function<void(int month, const double* totals)>;

  double* follow(std::uint32_t policy);
  void drop_ended();
  void step_waiting(const Path& path, const Declared& declared, const Entering& enter,
                    const Execution& execution);
  void step_running(const Path& path, const Declared& declared, const Entering& enter,
                    const Execution& execution);
  YearStep job(const Earned& earned, const Declared& declared, const Path& path) const;
  const Listed& listed(const Execution& execution);
  void run(std::span<const Running> some, const YearStep& job, const Path& path,
           const Listed& listed);

  std::shared_ptr<const Followed> followed_;
  std::span<const Projected> policies_;
  int scenarios_, year_ = 0;
  double* gains_;
  Listed listed_;
  std::optional<RankedScenarios> ranked_;
  std::list<Waiting> waiting_;
  std::vector<Running> running_;  // by month, and then by row
  int span_;
  std::size_t rows_;
  std::uint32_t rows_taken_ = 0;
  // For those that wait, with the lowest first.
  std::priority_queue<std::uint32_t, std::vector<std::uint32_t>, std::greater<>> spare_rows_;
  Buffer<double> held_, by_piece_;
  std::vector<PolicySums> sums_;
};

}  // namespace wp
