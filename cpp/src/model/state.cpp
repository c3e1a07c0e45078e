#include "model/state.hpp"

#include <charconv>
#include <utility>

#include "support/checks.hpp"
#include "trust/calibration.hpp"

namespace simkrig::detail {

ModelState::ModelState(ModelInfo info, PredictorPtr fitted, bool undoes_warps)
    : info_(std::move(info)),
      fitted_(std::move(fitted)),
      widened_(widened(fitted_, info_.widening)) {
  const Runs& runs = fitted_->runs();
  if (info_.transforms.size() != 1 && length(info_.transforms) != runs.y.cols()) {
    fail("there are ", info_.transforms.size(), " transforms for ", runs.y.cols(), " outputs");
  }
  for (Index g = 0; g < runs.y.cols(); ++g) {
    const bool is_warped = undoes_warps && !runs.warp(g)->is_identity();
    transforms_.push_back(is_warped ? runs.warp(g)
                                    : fitted_transform(info_.transform(g), Vec(runs.y.col(g))));
  }
}

Mat ModelState::given_y() const {
  Mat y = fitted_->runs().given_y();
  for (Index g = 0; g < y.cols(); ++g) info_.transform(g)->undo(y.col(g).data(), y.rows());
  return y;
}

std::string renumbered(const std::string& message, const Indices& rows) {
  std::string text;
  bool is_pair = false;
  const auto follows = [&text](const std::string& words) {
    return text.size() >= words.size() &&
           text.compare(text.size() - words.size(), words.size(), words) == 0;
  };
  for (const char* at = message.data(); at < message.data() + message.size();) {
    Index row = 0;
    const auto [end, error] = std::from_chars(at, message.data() + message.size(), row);
    const bool is_row = follows("row ") || follows("rows ") || (is_pair && follows(" and "));
    if (error != std::errc() || !is_row || row < 0 || row >= length(rows)) {
      text += *at++;
      continue;
    }
    is_pair = follows("rows ");
    text += to_text(rows[row]);
    at = end;
  }
  return text;
}

void conclude_fit(ModelInfo& info, const Report& report, const Predictor& fitted, Widens scope,
                  const Refit& refit, Workers& workers) {
  const Report before = std::exchange(info.report, report);
  if (const Indices& rows = info.table_rows; !rows.empty()) {
    info.report.outliers = take(rows, report.outliers);
    for (std::string& text : info.report.choices) text = renumbered(text, rows);
    for (std::string& text : info.report.warnings) text = renumbered(text, rows);
  }
  const auto prepend = [](std::vector<std::string>& all, const std::vector<std::string>& first) {
    all.insert(all.begin(), first.begin(), first.end());
  };
  prepend(info.report.choices, before.choices);
  prepend(info.report.warnings, before.warnings);
  info.widening =
      calibrate(fitted, report.evaluations > 0 ? scope : Widens::nothing, refit, workers);
}

}  // namespace simkrig::detail
