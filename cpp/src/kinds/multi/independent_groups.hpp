#pragma once

#include "process/by_output.hpp"
#include "process/conditioned.hpp"

namespace simkrig::detail {

/// Some of a table's outputs, fitted together on the rows where any of them was observed.
struct OutputGroup {
  Indices outputs;
  ProcessPtr process;
};

/// A predictor of all of a table's outputs, from groups that are independent of each other.
class IndependentGroups final : public ByOutput {
 public:
  /// Throws unless the groups cover the table, which has no warps: it takes those of the groups.
  IndependentGroups(Runs runs, std::vector<OutputGroup> groups);
  /// The table has no noise until the caller gives it some.
  static Runs read_table(const Record& record);
  static std::shared_ptr<const IndependentGroups> read(const Record& record, const Runs& table,
                                                       const Basis& basis, Workers& workers);
  Record write() const;

  const std::vector<OutputGroup>& groups() const { return groups_; }
  const ConditionedProcess& process(Index output) const {
    return *groups_[group_of_[output]].process;
  }
  /// The output's number within its group.
  Index inner(Index output) const { return inner_[output]; }

  const Runs& runs() const override { return runs_; }
  Source source(Index output) const override { return {&process(output), inner(output)}; }
  Mat weights(const View& x, Index output, Workers& workers) const override;
  HeldOut cross_validate(const Indices& fold, Index output, Workers& workers) const override;

 private:
  Runs runs_;
  std::vector<OutputGroup> groups_;
  /// For each group, its rows of the table.
  std::vector<Indices> rows_;
  Indices group_of_;
  Indices inner_;
};

}  // namespace simkrig::detail
