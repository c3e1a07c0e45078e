// A `CurveKriging` in the model file.
#include "api/envelope.hpp"
#include "api/model_record.hpp"
#include "curves/curve_api.hpp"
#include "curves/curve_state.hpp"
#include "fitting/settings.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/packed.hpp"

namespace simkrig {
namespace detail {
namespace {

std::vector<std::string> scheme_names() {
  return {"points", "clusters", "sweeps", "levels", "axes", "groups"};
}

template <class Values>
Record packed(const Values& values) {
  return pack_numbers(values.data(), length(values));
}

Record write_curve_validation(const CurveValidation& found) {
  return Record::object({{"rmse", found.rmse},
                         {"q2", found.q2},
                         {"coverage", found.coverage},
                         {"cut_off", found.cut_off},
                         {"by_value", packed(found.by_value)},
                         {"by_run", packed(found.by_run)},
                         {"scheme", write_choice(found.scheme, scheme_names())},
                         {"reason", found.reason},
                         {"caveat", found.caveat}});
}

CurveValidation read_curve_validation(const Record& record, Index values, Index runs) {
  return {record["rmse"].number(),
          record.has("q2") ? record["q2"].number() : NAN,
          record["coverage"].number(),
          record["cut_off"].number(),
          to_vector(unpack_numbers(record["by_value"], values)),
          to_vector(unpack_numbers(record["by_run"], runs)),
          static_cast<Scheme>(record["scheme"].choice(scheme_names())),
          record["reason"].text(),
          record["caveat"].text()};
}

std::vector<Model> read_score_models(const Record& list, Index version, Workers& workers) {
  std::vector<Model> models;
  for (const Record& item : list.items()) {
    if (length(models) == limits::kComponents) fail("it has too many components");
    models.emplace_back(Model(read_model(item, version, nullptr, workers)), "kriging");
    if (models.back().n_inputs() != models.front().n_inputs() ||
        models.back().names().levels != models.front().names().levels) {
      fail("its components have different inputs");
    }
  }
  if (models.empty()) fail("it has no component");
  return models;
}

ReadSealed read_curves_into(std::shared_ptr<const CurveState>& state) {
  return [&state](const Record& model, Index version, Workers& workers) {
    if (!holds_curves(model)) fail("it holds no model of curves; Model::load opens it");
    state = std::make_shared<const CurveState>(CurveState::read(model, version, workers));
  };
}

}  // namespace

Record CurveState::write() const {
  Record models = Record::list();
  for (const Model& model : scores) models.append(write_model(model.state()));
  Record state = Record::object({{"values", centre.size()},
                                 {"shape", layout.shape},
                                 {"index_name", layout.index_name},
                                 {"centre", packed(centre)},
                                 {"residual", packed(residual)},
                                 {"noise", noise},
                                 {"factor", factor},
                                 {"scores", models},
                                 {"validation", write_curve_validation(validation)}});
  if (!layout.index.empty()) state.set("index", packed(layout.index));
  if (std::isfinite(transform->ceiling())) state.set("ceiling", transform->ceiling());
  state.set("basis", packed(basis));
  Record model = Record::object({{"kind", "curve"},
                                 {"settings", settings},
                                 {"inputs", names.inputs},
                                 {"outputs", names.outputs},
                                 {"levels", names.levels},
                                 {"report", write_report(report)}});
  return model.set("state", state);
}

CurveState CurveState::read(const Record& model, Index version, Workers& workers) {
  const Record own = model["state"];
  const Index k = own["values"].integer(1, limits::kCurveValues);
  CurveState state{Record::parse(model["settings"].dump()),
                   read_names(model),
                   {own["shape"].integers(1, k), {}, own["index_name"].text()},
                   transform_for(read_transform_setting(model["settings"]))};
  state.settings.allow_only(process_keys({"nugget", "transform", "n_components"}));
  if (own.has("ceiling") && state.transform->setting() == Transform::inverse) {
    state.transform = inverse_transform(own["ceiling"].number());
  }
  if (own.has("index")) state.layout.index = to_vector(unpack_numbers(own["index"], k));
  check_layout(state.layout, k);
  state.scores = read_score_models(own["scores"], version, workers);
  const Model& first = state.scores.front();
  if (state.names.inputs != first.names().inputs || state.names.levels != first.names().levels ||
      state.names.outputs.size() > 1) {
    fail("its names do not match its components");
  }
  const Index r = length(state.scores);
  state.centre = unpack_numbers(own["centre"], k);
  state.basis = unpack_numbers(own["basis"], k * r).reshaped(k, r);
  state.residual = unpack_numbers(own["residual"], k);
  state.noise = own["noise"].numbers(r);
  state.factor = own["factor"].number();
  check_finite("the centre", Vec(state.centre.array().isNaN().select(0.0, state.centre)));
  check_finite("the basis", state.basis);
  check_variances("the residual", state.residual);
  check_variances("the noise", state.noise);
  check_positive("the bands' factor", state.factor);
  state.report = read_report(model["report"]);
  state.validation = read_curve_validation(own["validation"], k, first.x().rows());
  return state;
}

std::variant<Model, CurveKriging> load_either(const std::string& path, const Basis& basis,
                                              const Control& control) {
  StatePtr plain;
  std::shared_ptr<const CurveState> curves;
  unseal_file(path, control, [&](const Record& model, Index version, Workers& workers) {
    if (holds_curves(model)) return read_curves_into(curves)(model, version, workers);
    plain = read_model(model, version, basis, workers);
  });
  if (curves) return CurveKriging(curves);
  return Model(plain);
}

}  // namespace detail

CurveKriging CurveKriging::load(const std::string& path, const Control& control) {
  std::shared_ptr<const detail::CurveState> state;
  detail::unseal_file(path, control, detail::read_curves_into(state));
  return CurveKriging(state);
}

CurveKriging CurveKriging::from_json(const std::string& text, const Control& control) {
  std::shared_ptr<const detail::CurveState> state;
  detail::unseal(text, "the model", control, detail::read_curves_into(state));
  return CurveKriging(state);
}

std::string CurveKriging::to_json() const { return detail::sealed(state_->write()); }

void CurveKriging::save(const std::string& path) const { detail::save_sealed(path, to_json()); }

}  // namespace simkrig
