// What must cross from the library to its host, above all from a DLL: exceptions, and paths.
#ifdef _WIN32
#include <windows.h>  // the public headers must survive its macros
#endif

#include <simkrig/simkrig.h>

#include <cerrno>
#include <filesystem>
#include <iostream>
#include <simkrig/simkrig.hpp>

namespace {

using namespace simkrig;

struct HostsOwn {};

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(std::string("broken: ") + promise);
}

template <class Exception, class Call>
Exception caught(const Call& call) {
  try {
    call();
  } catch (const Exception& error) {
    return error;
  }
  throw std::logic_error("nothing was thrown");
}

void check_exceptions(const Vector& x, const Vector& y) {
  require(caught<FileError>([] { Model::load("absent.json"); }).code() == ENOENT, "errno is kept");
  caught<Error>([] { Model::load("absent.json"); });
  caught<FormatError>([] { Model::from_json("{"); });
  caught<std::runtime_error>([&] { Kriging::fit(x, Vector{1}); });
  Control control;
  control.should_stop = [] { return true; };
  caught<Cancelled>([&] { Kriging::fit(x, y, {}, control); });
  // NOLINTNEXTLINE(bugprone-std-exception-baseclass): a host may throw anything
  control.should_stop = []() -> bool { throw HostsOwn(); };
  caught<HostsOwn>([&] { Kriging::fit(x, y, {}, control); });
}

void check_paths(const Vector& x, const Vector& y) {
  const std::string name = "Größe-模型.json";
  const Kriging model = Kriging::fit(x, y);
  model.save(name);
  simkrig_model* from_c = simkrig_load(name.c_str());
  require(from_c != nullptr && simkrig_save(from_c, name.c_str()) == 0, "C reads and replaces");
  simkrig_free(from_c);
  require(Model::load(name).predict(x) == model.predict(x), "the model comes back");
  require(std::filesystem::remove(std::filesystem::u8path(name)), "the file has its name");
  require(simkrig_load(name.c_str()) == nullptr &&
              std::string(simkrig_last_error()).find(name) != std::string::npos,
          "C names the missing file");
}

}  // namespace

int main() {
  try {
    const Vector x{0, 1, 2, 3, 4, 5}, y{0, 0.8, 0.9, 0.1, -0.8, -1};
    check_exceptions(x, y);
    check_paths(x, y);
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
