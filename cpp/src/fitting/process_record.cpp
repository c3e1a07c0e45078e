#include "fitting/process_record.hpp"

#include "support/checks.hpp"
#include "vecchia/vecchia.hpp"

namespace simkrig::detail {
namespace {

/// What every process saves.
struct SavedProcess {
  SavedProcess(const Record& record, const Basis& basis)
      : problem(std::make_shared<const Problem>(Problem::read(record["problem"], basis))),
        hyperparameters(Hyperparameters::read(record["estimate"], problem->data())),
        method(EstimationMethod::read(record["estimation"])) {}

  ProblemPtr problem;
  Hyperparameters hyperparameters;
  EstimationMethod method;
};

}  // namespace

ProcessPtr read_process(const Record& record, const Basis& basis, Workers& workers) {
  if (!record.has("vecchia")) return read_exact_process(record, basis, workers);
  const SavedProcess saved(record, basis);
  if (saved.problem->data().has_slopes) fail("the Vecchia approximation takes no gradients");
  const Record own = record["vecchia"];
  return std::make_shared<VecchiaProcess>(
      saved.problem,
      Layers(saved.problem, saved.hyperparameters, saved.method, Layering::read(own), workers),
      Hyperparameters::read(own["estimate"], saved.problem->data()), workers,
      own["negative_log_likelihood"].number());
}

ExactProcessPtr read_exact_process(const Record& record, const Basis& basis, Workers& workers) {
  if (record.has("vecchia")) fail("this kind of model needs an exact fit");
  const SavedProcess saved(record, basis);
  return std::make_shared<ExactProcess>(saved.problem, saved.hyperparameters, saved.method,
                                        ExactProcess::Jitter::as_given, workers);
}

}  // namespace simkrig::detail
