// Splits the plain stretches of a text table, which are nearly all of a long one. Whatever needs
// judgement is left to the reader in Python.
#include <charconv>
#include <cstdint>
#include <limits>
#include <string_view>

#include "bindings.hpp"

namespace simkrig::python {
namespace {

bool is_figure(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

// Digits with a sign, a decimal mark and an exponent at most.
bool is_bare_number(std::string_view cell, char decimal) {
  std::size_t at = 0;
  const auto skip = [&](char one, char other) {
    const bool is_there = at < cell.size() && (cell[at] == one || cell[at] == other);
    at += is_there;
    return is_there;
  };
  const auto figures = [&] {
    const std::size_t start = at;
    while (at < cell.size() && is_figure(cell[at])) ++at;
    return at - start;
  };
  skip('-', '+');
  std::size_t count = figures();
  if (skip(decimal, decimal)) {
    const std::size_t fraction = figures();
    if (fraction == 0 && decimal == ',') return false;
    count += fraction;
  }
  if (count > 0 && skip('e', 'E')) {
    skip('-', '+');
    count = figures();
    if (count > 4) return false;
  }
  return count > 0 && at == cell.size();
}

// Correctly rounded, in any locale.
double bare_value(std::string_view cell, char decimal) {
  std::string copy;
  if (decimal != '.') {
    copy = cell;
    std::replace(copy.begin(), copy.end(), decimal, '.');
    cell = copy;
  }
#ifdef __cpp_lib_to_chars
  double value = 0;
  if (std::from_chars(cell.data(), cell.data() + cell.size(), value).ec == std::errc()) {
    return value;
  }
#endif
  return PyOS_string_to_double(std::string(cell).c_str(), nullptr, nullptr);
}

// Such as run_17 or 09:30, which neither a number nor a mark of failure can be.
bool is_surely_text(std::string_view cell) {
  const auto is_foreign = [](char c) {
    return is_letter(c) ? std::string_view("dDeE").find(c) == std::string_view::npos
                        : c == ':' || c == '/' || c == '_';
  };
  return std::any_of(cell.begin(), cell.end(), is_figure) &&
         std::any_of(cell.begin(), cell.end(), is_foreign) &&
         cell.find_first_of("#(") == std::string_view::npos;
}

class TextGrid {
 public:
  /// Null unless every line is as wide as the first, and could only be a run.
  static std::unique_ptr<TextGrid> of(std::string text, char delimiter, bool takes_quotes) {
    if (text.empty() || text.back() != '\n' || text.size() > (1U << 30)) return nullptr;
    auto grid = std::make_unique<TextGrid>();
    grid->text_ = std::move(text);
    for (std::size_t at = 0; at < grid->text_.size(); ++at) {
      const std::size_t first = grid->spans_.size();
      if (!grid->split_line(at, delimiter, takes_quotes) || !grid->add_row(first)) return nullptr;
    }
    grid->spans_.shrink_to_fit();
    return grid;
  }

  std::size_t width() const { return filled_.size(); }
  std::size_t rows() const { return spans_.size() / width(); }
  /// For each width, how many rows have their last filled cell there.
  const std::vector<std::size_t>& reaches() const { return reaches_; }
  const std::vector<bool>& filled() const { return filled_; }

  py::list cells(std::size_t column, std::size_t first) const {
    py::list list(rows() - std::min(first, rows()));
    for (std::size_t row = first; row < rows(); ++row) {
      const std::string_view text = cell(row, column);
      list[row - first] = py::str(text.data(), text.size());
    }
    return list;
  }

  /// The bare numbers, NaN elsewhere; the rows of text; and the rows that it cannot tell.
  py::tuple numbers(std::size_t column, char decimal) const {
    std::vector<double> values(rows(), std::numeric_limits<double>::quiet_NaN());
    std::vector<std::int64_t> words, others;
    for (std::size_t row = 0; row < rows(); ++row) {
      const std::string_view text = cell(row, column);
      if (is_bare_number(text, decimal)) {
        values[row] = bare_value(text, decimal);
      } else if (!text.empty()) {
        (is_surely_text(text) ? words : others).push_back(static_cast<std::int64_t>(row));
      }
    }
    return py::make_tuple(to_numpy(values), to_numpy(words), to_numpy(others));
  }

 private:
  struct Span {
    std::uint32_t start, size;
  };

  std::string_view text_of(Span span) const { return {text_.data() + span.start, span.size}; }
  std::string_view cell(std::size_t row, std::size_t column) const {
    if (column >= width()) throw Error("the grid has no such column");
    return text_of(spans_[row * width() + column]);
  }

  // Leaves `at` on the line's end.
  bool split_line(std::size_t& at, char delimiter, bool takes_quotes) {
    const char* text = text_.data();
    const bool is_aligned = delimiter == ' ';
    const auto is_gap = [&](char c) { return c == ' ' || (is_aligned && c == '\t'); };
    for (;; ++at) {
      while (is_gap(text[at])) ++at;
      if (is_aligned && text[at] == '\n') return true;
      std::size_t start = at;
      int quotes = 0;
      for (char c = text[at]; c != delimiter && c != '\n'; c = text[++at]) {
        if (c > '-') continue;
        if (is_aligned && c == '\t') break;
        if (static_cast<unsigned char>(c) < ' ') return false;
        // A remark, or Fortran's fields run together.
        const bool is_glued = c == '-' && at > start && is_figure(text[at - 1]);
        if (is_aligned && (c == '#' || is_glued)) return false;
        quotes += c == '"';
      }
      std::size_t end = at;
      const auto trim = [&] {
        while (start < end && text[start] == ' ') ++start;
        while (start < end && text[end - 1] == ' ') --end;
      };
      trim();
      if (quotes > 0) {
        if (!takes_quotes || quotes != 2 || text[start++] != '"' || text[--end] != '"')
          return false;
        trim();
      }
      spans_.push_back({static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(end - start)});
      if (text[at] == '\n') return true;
    }
  }

  // Of the spans from `first` on. A comment, a rule, a gap or a header is no run.
  bool add_row(std::size_t first) {
    const std::size_t count = spans_.size() - first;
    if (first == 0) {
      filled_.resize(count);
      reaches_.resize(count + 1);
    }
    if (count == 0 || count != width()) return false;
    std::size_t reach = 0;
    bool has_number = false;
    for (std::size_t j = 0; j < count; ++j) {
      const std::string_view text = text_of(spans_[first + j]);
      if (text.empty()) continue;
      if (text == "=" || (j == 0 && std::string_view("#%/!").find(text[0]) != text.npos)) {
        return false;
      }
      has_number = has_number || is_bare_number(text, '.') || is_bare_number(text, ',');
      filled_[j] = true;
      reach = j + 1;
    }
    ++reaches_[reach];
    return has_number;
  }

  std::string text_;
  std::vector<Span> spans_;
  std::vector<std::size_t> reaches_;
  std::vector<bool> filled_;
};

}  // namespace

void bind_grid(py::module_& module) {
  py::class_<TextGrid>(module, "TextGrid")
      .def_static("of", &TextGrid::of)
      .def("width", &TextGrid::width)
      .def("rows", &TextGrid::rows)
      .def("reaches", &TextGrid::reaches)
      .def("filled", &TextGrid::filled)
      .def("cells", &TextGrid::cells)
      .def("numbers", &TextGrid::numbers);
}

}  // namespace simkrig::python
