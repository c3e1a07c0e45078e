// Splits and parses the plain stretches of a text table, which are nearly all of a long one.
// Whatever needs judgement is left to the reader in Python.
#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>
#include <unordered_map>

#include "bindings.hpp"
#include "numerals.hpp"

namespace simkrig::python {
namespace {

// Such as run_17 or 09:30, which neither a number nor a mark of failure can be.
bool is_surely_text(std::string_view cell) {
  bool has_figure = false, is_foreign = false;
  for (const char c : cell) {
    if (c == '#' || c == '(') return false;
    has_figure |= is_figure(c);
    is_foreign |= is_letter(c) ? c != 'd' && c != 'D' && c != 'e' && c != 'E'
                               : c == ':' || c == '/' || c == '_';
  }
  return has_figure && is_foreign;
}

// What a cell holds, in a byte.
enum class Kind : char { empty, whole, with_point, with_comma, other };

class TextGrid {
  using Bytes = py::array_t<std::uint8_t, py::array::c_style>;

 public:
  /// Null unless every line is as wide as the first, and could only be a run. `allocate` gives an
  /// array of so many bytes, aligned for doubles.
  static std::unique_ptr<TextGrid> of(std::string_view text, char delimiter, bool takes_quotes,
                                      const py::function& allocate) {
    auto grid = std::make_unique<TextGrid>();
    grid->text_ = text;
    grid->delimiter_ = delimiter;
    grid->takes_quotes_ = takes_quotes;
    if (text.empty() || text.back() != '\n' || text.size() >= (1U << 30U)) return nullptr;
    if (!grid->measure()) return nullptr;
    const std::size_t cells = grid->width() * grid->rows();
    const std::size_t bytes = cells * (sizeof(Slot) + sizeof(Kind)) + text.size();
    grid->memory_ = call_python<Bytes>(allocate, bytes);
    if (static_cast<std::size_t>(grid->memory_.size()) < bytes) throw Error("too little memory");
    grid->slots_ = reinterpret_cast<Slot*>(grid->memory_.mutable_data());
    grid->kinds_ = reinterpret_cast<Kind*>(grid->slots_ + cells);
    const auto is_plain = [&] {
      const WithoutGil released;
      if (!grid->split()) return false;
      char* copy = reinterpret_cast<char*>(grid->kinds_ + cells);
      grid->text_ = {copy, text.copy(copy, text.size())};
      return true;
    };
    return is_plain() ? std::move(grid) : nullptr;
  }

  std::size_t width() const { return filled_.size(); }
  std::size_t rows() const { return line_starts_.size(); }
  /// For each width, how many rows have their last filled cell there.
  const std::vector<std::size_t>& reaches() const { return reaches_; }
  const std::vector<int>& filled() const { return filled_; }

  py::list texts(std::size_t column, std::size_t first) const {
    py::list list(rows() - std::min(first, rows()));
    // Levels repeat, and can share their objects.
    std::array<std::pair<std::string_view, py::str>, 64> recent;
    for (std::size_t row = first; row < rows(); ++row) {
      const std::string_view text = text_of(row, column);
      auto& [key, object] = recent[std::hash<std::string_view>{}(text) % recent.size()];
      if (key != text) {
        key = text;
        object = py::str(text.data(), text.size());
      }
      PyList_SET_ITEM(list.ptr(), row - first, py::str(object).release().ptr());
    }
    return list;
  }

  /// Of a cell that is no bare number.
  bool holds(std::size_t column, std::string_view word) const {
    for (std::size_t row = 0; row < rows(); ++row) {
      if (kinds_[place(row, column)] == Kind::other && text_of(row, column) == word) return true;
    }
    return false;
  }

  /// Writes the bare numbers, and NaN elsewhere. Unless that is all, it gives a code for each row,
  /// and the cells that it cannot tell. A code is 0 for a number or nothing, 1 for text, and 2 + k
  /// for the k-th of those cells.
  py::object numbers(std::size_t column, char decimal,
                     py::array_t<double, py::array::c_style>& values) const {
    if (static_cast<std::size_t>(values.size()) != rows()) throw Error("one value a row is needed");
    double* value = values.mutable_data();
    const Kind foreign = decimal == '.' ? Kind::with_comma : Kind::with_point;
    std::vector<std::int32_t> codes;
    std::vector<std::string_view> others;
    std::unordered_map<std::string_view, std::int32_t> known;
    for (std::size_t row = 0, at = place(0, column); row < rows(); ++row, ++at) {
      value[row] = kUnparsed;
      if (kinds_[at] == Kind::empty) continue;
      if (kinds_[at] != Kind::other && kinds_[at] != foreign) {
        value[row] = slots_[at].value;
        if (!std::isnan(value[row])) continue;
        const std::string text = with_point(text_of(row, column));
        value[row] = PyOS_string_to_double(text.c_str(), nullptr, nullptr);
        continue;
      }
      codes.resize(rows());
      codes[row] = 1;
      if (const std::string_view text = text_of(row, column); !is_surely_text(text)) {
        const auto [entry, is_new] = known.try_emplace(text, 2 + others.size());
        if (is_new) others.push_back(text);
        codes[row] = entry->second;
      }
    }
    if (codes.empty()) return py::none();
    return py::make_tuple(to_numpy(codes), others);
  }

 private:
  struct Cell {
    std::string_view text;
    double value;
    Kind kind;
  };
  struct Span {
    std::uint32_t start, size;
  };
  // A number's text is found again when it is asked for, which is seldom.
  union Slot {
    double value;
    Span span;
  };

  std::size_t place(std::size_t row, std::size_t column) const {
    if (column >= width()) throw Error("the grid has no such column");
    return column * rows() + row;
  }

  std::string_view text_of(std::size_t row, std::size_t column) const {
    const std::size_t at = place(row, column);
    if (kinds_[at] == Kind::empty) return "";
    if (kinds_[at] == Kind::other) return text_.substr(slots_[at].span.start, slots_[at].span.size);
    const char* next = text_.data() + line_starts_[row];
    for (std::size_t j = 0;; ++j, ++next) {
      skip_spaces(next);
      const std::string_view text = scan(next).value();
      if (j == column) return text;
    }
  }

  void skip_spaces(const char*& at) const {
    while (*at == ' ' || (delimiter_ == ' ' && *at == '\t')) ++at;
  }

  // Moves `at` to the cell's end, and gives its text without spaces or quotes, if it is plain.
  std::optional<std::string_view> scan(const char*& at) const {
    const bool is_aligned = delimiter_ == ' ';
    const char* start = at;
    int quotes = 0;
    for (char c = *at; c != delimiter_ && c != '\n' && !(is_aligned && c == '\t'); c = *++at) {
      if (c > '-') continue;
      // A remark, or Fortran's fields run together.
      const bool is_glued = c == '-' && at > start && is_figure(at[-1]);
      if (static_cast<unsigned char>(c) < ' ' || (is_aligned && (c == '#' || is_glued))) return {};
      quotes += c == '"';
    }
    const char* end = at;
    while (start < end && end[-1] == ' ') --end;
    if (quotes > 0) {
      if (!takes_quotes_ || quotes != 2 || *start++ != '"' || *--end != '"') return {};
      while (start < end && *start == ' ') ++start;
      while (start < end && end[-1] == ' ') --end;
    }
    return std::string_view(start, end - start);
  }

  bool split_line(std::size_t row, std::vector<Cell>& cells) const {
    const char* at = text_.data() + line_starts_[row];
    const char* end = text_.data() + text_.size();
    cells.clear();
    for (;; ++at) {
      skip_spaces(at);
      if (delimiter_ == ' ' && *at == '\n') return true;
      BareNumber number = bare_number(at, end, delimiter_);
      std::string_view text;
      if (number.end && (*number.end == delimiter_ || *number.end == '\n')) {
        text = std::string_view(at, number.end - at);
        at = number.end;
      } else {
        const auto scanned = scan(at);
        if (!scanned) return false;
        text = *scanned;
        const char* start = text.data();
        number = bare_number(start, end, delimiter_);
      }
      Kind kind = text.empty() ? Kind::empty : Kind::other;
      if (number.end == text.data() + text.size()) {
        kind = number.mark == '.' ? Kind::with_point : number.mark ? Kind::with_comma : Kind::whole;
      }
      Cell& cell = cells.emplace_back();
      cell.text = text;
      cell.value = number.value;
      cell.kind = kind;
      if (*at == '\n') return true;
    }
  }

  // A comment, a rule, a gap or a header is no run.
  bool add_row(std::size_t row, const std::vector<Cell>& cells) {
    std::size_t reach = 0;
    bool has_number = false;
    for (std::size_t j = 0, at = row; j < cells.size(); ++j, at += rows()) {
      const auto& [text, value, kind] = cells[j];
      kinds_[at] = kind;
      if (kind == Kind::empty) continue;
      if (kind == Kind::other) {
        if (text == "=" || (j == 0 && text.find_first_of("#%/!") == 0)) return false;
        slots_[at].span = {static_cast<std::uint32_t>(text.data() - text_.data()),
                           static_cast<std::uint32_t>(text.size())};
      } else {
        slots_[at].value = value;
        has_number = true;
      }
      filled_[j] = 1;
      reach = j + 1;
    }
    ++reaches_[reach];
    return has_number;
  }

  // By the first line.
  bool measure() {
    for (std::size_t at = 0; at < text_.size(); at = text_.find('\n', at) + 1) {
      line_starts_.push_back(static_cast<std::uint32_t>(at));
    }
    std::vector<Cell> cells;
    // Each cell takes a character at least.
    if (!split_line(0, cells) || cells.size() * rows() > text_.size()) return false;
    filled_.resize(cells.size());
    reaches_.resize(width() + 1);
    return true;
  }

  bool split() {
    std::vector<Cell> cells;
    for (std::size_t row = 0; row < rows(); ++row) {
      const bool is_split = split_line(row, cells);
      if (!is_split || cells.size() != width() || !add_row(row, cells)) return false;
    }
    return true;
  }

  Bytes memory_;  // holds the slots, the kinds and the text
  std::string_view text_;
  char delimiter_ = ',';
  bool takes_quotes_ = false;
  std::vector<std::uint32_t> line_starts_;
  Slot* slots_ = nullptr;  // a column at a time
  Kind* kinds_ = nullptr;
  std::vector<std::size_t> reaches_;
  std::vector<int> filled_;
};

}  // namespace

void bind_grid(py::module_& module) {
  py::class_<TextGrid>(module, "TextGrid")
      .def_static("of", &TextGrid::of)
      .def("width", &TextGrid::width)
      .def("rows", &TextGrid::rows)
      .def("reaches", &TextGrid::reaches)
      .def("filled", &TextGrid::filled)
      .def("texts", &TextGrid::texts)
      .def("holds", &TextGrid::holds)
      .def("numbers", &TextGrid::numbers, "column"_a, "decimal"_a, "values"_a.noconvert());
}

}  // namespace simkrig::python
