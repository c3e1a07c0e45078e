#include "api/envelope.hpp"

#include <array>
#include <charconv>

#include "fitting/settings.hpp"
#include "simkrig/limits.hpp"
#include "support/checks.hpp"
#include "support/disk.hpp"
#include "support/json_reader.hpp"

namespace simkrig::detail {
namespace {

constexpr const char* kFormat = "simkrig-model";
constexpr Index kFormatVersion = 6;
// Values take up to twenty times the memory of their text, so a longer one is looked over first.
constexpr std::size_t kShortText = 65'535;

std::string checksum_of(const Record& record) {
  std::array<char, 16> digits{};
  char* end =
      std::to_chars(digits.data(), digits.data() + digits.size(), record.checksum(), 16).ptr;
  return {digits.data(), end};
}

/// Past any byte-order mark and spaces, a model starts with a brace.
bool may_start_model(const std::string& start) {
  const std::size_t first = start.find_first_not_of("\xEF\xBB\xBF \t\r\n");
  return first == std::string::npos || start[first] == '{';
}

void check_format(const Record& file) {
  if (!file.is_object() || !file.has("format") || !file["format"].is_text() ||
      file["format"].text() != kFormat) {
    fail("it is not a simkrig model file");
  }
  const Index found = file["version"].integer(1, 1'000'000);
  if (found > kFormatVersion) {
    fail("it has format version ", found, ", newer than version ", kFormatVersion, " that simkrig ",
         version(), " reads; upgrade simkrig");
  }
}

void check_outline(const std::string& text) {
  if (may_start_model(text) && text.find(kFormat) == std::string::npos) {
    fail("it is not a simkrig model file");
  }
  const std::vector<std::string> parts{"kind", "settings", "inputs", "outputs", "report", "state"};
  std::vector<std::string> keys{"format", "version", "checksum", "model"};
  keys.insert(keys.end(), parts.begin(), parts.end());
  const Record file = Record::parse(json_outline(text, keys));
  check_format(file);
  file["checksum"].text();
  for (const std::string& part : parts) {
    if (!file["model"].mentions(part)) fail("the field '", part, "' is missing");
  }
}

Record open_envelope(const std::string& text) {
  if (text.empty()) fail("it is empty");
  if (length(text) > limits::kFileBytes) fail("it is past ", limits::kFileBytes, " bytes");
  if (text.size() > kShortText) check_outline(text);
  const Record file = Record::parse(text);
  check_format(file);
  if (file["checksum"].text() != checksum_of(file["model"])) {
    fail("its checksum does not match, so it was edited or damaged");
  }
  return file;
}

/// An older release saved some counts unchecked, and such a file must still open.
Control with_saved_threads(const Control& control, const Record& settings) {
  try {
    return with_threads(control, settings);
  } catch (const Error&) {
    return control;
  }
}

}  // namespace

std::string sealed(const Record& model) {
  return concat(R"({"format":")", kFormat, R"(","version":)", kFormatVersion, R"(,"written_by":")",
                version(), R"(","checksum":")", checksum_of(model), "\",\n\"model\":", model.dump(),
                "}\n");
}

void save_sealed(const std::string& path, const std::string& text) {
  if (length(text) > limits::kFileBytes) {
    fail("the model file would have ", text.size(), " bytes; the limit is ", limits::kFileBytes);
  }
  replace_file(path, text);
}

void unseal(const std::string& text, const std::string& source, const Control& control,
            const ReadSealed& read) {
  // A bad n_threads or SIMKRIG_SIMD is no fault of the file.
  static_cast<void>(Workers(control));
  simd_path();
  try {
    const Record file = open_envelope(text);
    const Index found = file["version"].integer(1, kFormatVersion);
    Workers workers(with_saved_threads(control, file["model"]["settings"]));
    read(file["model"], found, workers);
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    throw FormatError(concat("cannot load ", source, ": ", error.what()));
  }
}

void unseal_file(const std::string& path, const Control& control, const ReadSealed& read) {
  unseal(read_file(path, may_start_model), concat("'", path, "'"), control, read);
}

}  // namespace simkrig::detail
