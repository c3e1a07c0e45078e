#include "kinds/multi/independent_groups.hpp"

#include <algorithm>

#include "fitting/process_record.hpp"
#include "support/checks.hpp"

namespace simkrig::detail {

IndependentGroups::IndependentGroups(Runs runs, std::vector<OutputGroup> groups)
    : runs_(std::move(runs)),
      groups_(std::move(groups)),
      group_of_(runs_.y.cols(), -1),
      inner_(runs_.y.cols()) {
  for (Index at = 0; at < length(groups_); ++at) {
    const OutputGroup& group = groups_[at];
    rows_.push_back(runs_.observed_rows(group.outputs));
    const Runs& own = group.process->runs();
    if (own.y.rows() != length(rows_.back()) || own.y.cols() != length(group.outputs) ||
        own.x.cols() != runs_.x.cols()) {
      fail("a group of outputs does not match the table");
    }
    for (Index g = 0; g < length(group.outputs); ++g) {
      if (std::exchange(group_of_[group.outputs[g]], at) >= 0) fail("an output is in two groups");
      inner_[group.outputs[g]] = g;
      runs_.set_warp(group.outputs[g], own.warp(g));
    }
    runs_.kinds = own.kinds;
  }
  if (std::count(group_of_.begin(), group_of_.end(), -1) > 0) fail("an output is in no group");
}

Runs IndependentGroups::read_table(const Record& record) {
  const Mat x = record["x"].rows();
  return Runs::exact(x, record["y"].rows(x.rows(), -1, true));
}

std::shared_ptr<const IndependentGroups> IndependentGroups::read(const Record& record,
                                                                 const Runs& table,
                                                                 const Basis& basis,
                                                                 Workers& workers) {
  std::vector<OutputGroup> groups;
  for (const Record& item : record["groups"].items()) {
    groups.push_back(
        {item["outputs"].integers(0, table.y.cols() - 1), read_process(item, basis, workers)});
  }
  return std::make_shared<IndependentGroups>(table, groups);
}

Record IndependentGroups::write() const {
  Record groups = Record::list();
  for (const OutputGroup& group : groups_) {
    groups.append(group.process->write().set("outputs", group.outputs));
  }
  return Record::object({{"x", runs_.x}, {"y", runs_.given_y()}, {"groups", groups}});
}

Mat IndependentGroups::weights(const View& x, Index output, Workers& workers) const {
  const Indices& outputs = groups_[group_of_[output]].outputs;
  const Indices& rows = rows_[group_of_[output]];
  const Mat own = process(output).weights(x, inner(output), workers);
  Mat all = Mat::Zero(x.rows(), runs_.y.size());
  for (Index cell = 0; cell < own.cols(); ++cell) {
    all.col(rows[cell / length(outputs)] * runs_.y.cols() + outputs[cell % length(outputs)]) =
        own.col(cell);
  }
  return all;
}

HeldOut IndependentGroups::cross_validate(const Indices& fold, Index output,
                                          Workers& workers) const {
  const Indices& rows = rows_[group_of_[output]];
  Indices own;
  for (const Index row : rows) own.push_back(fold[row]);
  HeldOut held_out = process(output).cross_validate(own, inner(output), workers);
  for (Index& row : held_out.row) row = rows[row];
  return held_out;
}

}  // namespace simkrig::detail
