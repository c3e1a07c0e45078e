#include "kinds/shape/conditions.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/kernels.hpp"
#include "data/cell_centres.hpp"
#include "fitting/settings.hpp"
#include "linalg/decompositions.hpp"
#include "support/checks.hpp"
#include "support/lasting.hpp"
#include "support/statistics.hpp"

namespace simkrig::detail {
namespace {

const std::vector<std::string>& shape_names() {
  static const auto& names = lasting(
      std::vector<std::string>{"increasing", "decreasing", "convex", "concave", "nonnegative"});
  return names;
}

Shape read_one_shape(const Record& word) {
  if (word.text() == "non-negative") return Shape::nonnegative;
  return static_cast<Shape>(word.choice(shape_names()));
}

}  // namespace

Record write_shapes(const ShapeOptions& options) {
  const Record first =
      options.signs.empty() ? write_choice(options.shape, shape_names()) : Record(options.signs);
  std::vector<Record> all{first};
  for (const Shape shape : options.also) all.push_back(write_choice(shape, shape_names()));
  return options.also.empty() ? first : Record(all);
}

void read_shapes(const Record& setting, ShapeOptions& options) {
  std::vector<Shape> words;
  Index lists = 0;
  bool has_loose_signs = false;
  for (const Record& item : setting.is_list() ? setting.items() : std::vector{setting}) {
    if (item.is_text()) {
      words.push_back(read_one_shape(item));
      continue;
    }
    const Indices signs = item.integers(-1, 1);
    if (signs.empty()) fail("shape holds an empty list");
    options.signs.insert(options.signs.end(), signs.begin(), signs.end());
    lists += item.is_list() ? 1 : 0;
    has_loose_signs = has_loose_signs || !item.is_list();
  }
  if (lists > (has_loose_signs ? 0 : 1)) fail("shape takes one list of signs, not several");
  if (options.signs.empty()) {
    if (words.empty()) fail("shape is an empty list");
    options.shape = words.front();
    words.erase(words.begin());
  }
  options.also = std::move(words);
}

ShapeConditions::ShapeConditions(const ShapeOptions& options) : signs_(options.signs) {
  const auto has = [&](Shape shape) {
    return (signs_.empty() && options.shape == shape) ||
           std::count(options.also.begin(), options.also.end(), shape) > 0;
  };
  if (has(Shape::increasing) && has(Shape::decreasing)) {
    fail("shape cannot be both increasing and decreasing; give a sign for each input");
  }
  if (has(Shape::convex) && has(Shape::concave)) {
    fail("shape cannot be both convex and concave, which only a plane is");
  }
  direction_ = has(Shape::decreasing) ? -1 : static_cast<Index>(has(Shape::increasing));
  curvature_ = has(Shape::concave) ? -1 : static_cast<Index>(has(Shape::convex));
  is_nonnegative_ = has(Shape::nonnegative);
  if (direction_ != 0 && !signs_.empty()) {
    fail("shape gives the direction twice; give \"", direction_ > 0 ? "increasing" : "decreasing",
         "\" or a sign for each input");
  }
  const bool has_transform = options.model.transform != Transform::none;
  if (has_curvature() && (traits_of(options.model.kernel).has_kinks() || has_transform)) {
    fail(
        "convexity is judged by the Hessian, so it needs a twice differentiable kernel and no "
        "transform");
  }
  if (is_nonnegative_ && has_transform) {
    fail("a transform already keeps the response positive; give it or the nonnegative shape");
  }
  // Cutting a surface off at zero keeps every shape but concavity.
  judges_height_ = is_nonnegative_ && (curvature_ < 0 || !options.smooth.value_or(true));
}

Indices ShapeConditions::orders(Index inputs) const {
  Indices orders(has_direction() ? inputs : 0, 1);
  if (has_curvature() && inputs > 0) orders.push_back(inputs);
  if (judges_height_) orders.push_back(1);
  return orders;
}

Index ShapeConditions::values_a_point(Index inputs) const {
  Index count = 0;
  for (const Index order : orders(inputs)) count += order * order;
  return count;
}

Mat ShapeConditions::values(const MeanSurface& surface, const View& x, Workers& workers,
                            double ground) const {
  const Problem& problem = *surface.problem;
  const InputMap& inputs = problem.inputs();
  const Index d = inputs.numbers().size;
  // A log input's span is no length, so the runs' own range is used.
  const auto span = [&](Index j) {
    const auto own = problem.runs().x.col(inputs[j].column);
    return problem.runs().kinds.is_log(inputs[j].column) ? own.maxCoeff() - own.minCoeff()
                                                         : inputs[j].span;
  };
  const auto unit = [&](Index sign, Index j) {
    return static_cast<double>(sign) * span(j) / problem.scale(0);
  };
  Mat values(values_a_point(d), x.rows());
  Index row = 0;
  if (has_direction()) {
    const Mat gradient = surface.gradient(x, 0, workers);
    for (Index j = 0; j < d; ++j) {
      const Index column = inputs[j].column;
      values.row(row++) =
          unit(signs_.empty() ? direction_ : signs_[column], j) * gradient.col(column);
    }
  }
  if (has_curvature()) {
    const Mat hessian = surface.hessian(x, 0, workers);
    for (Index cell = 0; cell < d * d; ++cell) {
      const Index j = cell / d;
      const Index k = cell % d;
      values.row(row++) = unit(curvature_, j) *
                          hessian.col(inputs[j].column * inputs.n_inputs() + inputs[k].column) *
                          span(k);
    }
  }
  if (judges_height_) {
    Vec height(x.rows());
    surface.predict(x, 0, height.data(), workers);
    values.row(row) = (height.array() - ground) / problem.scale(0);
  }
  return values;
}

bool ShapeConditions::hold_at(const MeanSurface& surface, const View& point,
                              Workers& workers) const {
  const Vec all = values(surface, point, workers);
  Index first = 0;
  for (const Index order : orders(surface.problem->inputs().numbers().size)) {
    const bool holds =
        order == 1 ? all[first] >= -kFlat
                   : solve_positive(all.segment(first, order * order).reshaped(order, order) +
                                        kFlat * Mat::Identity(order, order),
                                    Mat(order, 0))
                         .has_value();
    if (!holds) return false;
    first += order * order;
  }
  return true;
}

Mat boundary_points(const Mat& x, const InputKinds& kinds, Index count) {
  Indices numbers;
  for (Index j = 0; j < x.cols(); ++j) {
    if (!kinds.is_category(j) && x.col(j).minCoeff() < x.col(j).maxCoeff()) numbers.push_back(j);
  }
  const Index d = length(numbers);
  if (d == 0 || count == 0) return Mat(0, x.cols());
  const Index corners = d > 20 ? count : std::min(count, static_cast<Index>(std::exp2(d)));
  Mat points = cell_centres(x, kinds, corners + count, 2);
  const auto move = [&](Index i, Index j, Index side) {
    const auto own = x.col(numbers[j]);
    points(i, numbers[j]) = side == 0 ? own.minCoeff() : own.maxCoeff();
  };
  Random random(0, 3);
  const bool has_every_corner = corners < count;
  for (Index i = 0; i < corners; ++i) {
    for (Index j = 0, digits = i; j < d; ++j, digits /= 2) {
      move(i, j, has_every_corner ? digits % 2 : random.below(2));
    }
  }
  for (Index i = 0; i < count; ++i) move(corners + i, i % d, i / d % 2);
  return distinct_rows(points);
}

}  // namespace simkrig::detail
