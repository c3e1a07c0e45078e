// The envelope of a model file: format, version and checksum. See docs/model-file.md.
#include <array>
#include <charconv>

#include "api/model_record.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/disk.hpp"

namespace simkrig {
namespace {

using detail::concat;
using detail::fail;
using detail::Record;

constexpr const char* kFormat = "simkrig-model";
constexpr Index kFormatVersion = 3;

std::string checksum_of(const Record& record) {
  std::array<char, 16> digits{};
  char* end =
      std::to_chars(digits.data(), digits.data() + digits.size(), record.checksum(), 16).ptr;
  return {digits.data(), end};
}

Record open_envelope(const std::string& text) {
  if (text.empty()) fail("it is empty");
  if (detail::length(text) > limits::kFileBytes) fail("it is past ", limits::kFileBytes, " bytes");
  const Record file = Record::parse(text);
  if (!file.has("format") || !file["format"].is_text() || file["format"].text() != kFormat) {
    fail("it is not a simkrig model file");
  }
  const Index found = file["version"].integer(1, 1'000'000);
  if (found > kFormatVersion) {
    fail("it has format version ", found, ", newer than version ", kFormatVersion, " that simkrig ",
         version(), " reads; upgrade simkrig");
  }
  if (file["checksum"].text() != checksum_of(file["model"])) {
    fail("its checksum does not match, so it was edited or damaged");
  }
  return file;
}

Model parse_model(const std::string& text, const std::string& source, const Basis& basis,
                  const Control& control) {
  detail::Workers workers(control);
  simd_path();  // A bad SIMKRIG_SIMD is no fault of the file.
  try {
    const Record file = open_envelope(text);
    const Index found = file["version"].integer(1, kFormatVersion);
    return Model(detail::read_model(file["model"], found, basis, workers));
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    throw FormatError(concat("cannot load ", source, ": ", error.what()));
  }
}

}  // namespace

Model Model::load(const std::string& path, const Basis& basis, const Control& control) {
  return parse_model(detail::read_file(path), concat("'", path, "'"), basis, control);
}

Model Model::from_json(const std::string& text, const Basis& basis, const Control& control) {
  return parse_model(text, "the model", basis, control);
}

std::string Model::to_json() const {
  const Record model = detail::write_model(*state_);
  return concat(R"({"format":")", kFormat, R"(","version":)", kFormatVersion, R"(,"written_by":")",
                version(), R"(","checksum":")", checksum_of(model), "\",\n\"model\":", model.dump(),
                "}\n");
}

void Model::save(const std::string& path) const {
  const std::string text = to_json();
  if (detail::length(text) > limits::kFileBytes) {
    fail("the model file would have ", text.size(), " bytes; the limit is ", limits::kFileBytes);
  }
  detail::replace_file(path, text);
}

}  // namespace simkrig
