#include "export/c_file.hpp"
#include "simkrig/limits.hpp"
#include "support/lasting.hpp"

namespace simkrig::detail {
namespace {

class CDialect final : public Dialect {
 public:
  void check_size(Index numbers) const override {
    if (numbers <= limits::kExportedNumbers) return;
    fail("the exported file would hold over ", limits::kExportedNumbers,
         " numbers, which is the limit; leave out the deviation, or fit fewer runs or values");
  }

  std::string cells(const View& values, bool /*by_rows*/) const override {
    std::string text = values.empty() ? "\n  0.0" : "";  // C has no empty arrays
    for (Index i = 0, at = 0; i < values.rows(); ++i) {
      for (Index j = 0; j < values.cols(); ++j, ++at) {
        text += concat(at % 4 == 0 ? "\n  " : " ", c_number(values(i, j)), ",");
      }
    }
    return text;
  }
  std::string array(const std::string& name, const std::string& cells) const override {
    return concat("static const double ", name, "[] = {", cells, "\n};\n\n");
  }
  std::string row(const std::string& array, Index width, const std::string& index) const override {
    return concat(array, " + ", width, " * ", index);
  }
  std::string advance(const std::string& pointer, const std::string& count) const override {
    return concat(pointer, " += ", count);
  }
  std::string function(const std::string& definition,
                       const std::string& /*prefix*/) const override {
    return "static " + definition;
  }
};

}  // namespace

const Dialect& c_dialect() {
  static const auto& dialect = lasting(CDialect());
  return dialect;
}

}  // namespace simkrig::detail
