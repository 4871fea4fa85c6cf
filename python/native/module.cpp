// dunlin._native: thin and private. The public names, the types and the checks of arrays are in ../dunlin.
#include <filesystem>

#include "bridge.hpp"

namespace dunlin::python {
namespace {

void raise_as(const char* name, const std::exception& error) {
  PyErr_SetObject(py::module_::import("dunlin._errors").attr(name).ptr(), to_text(error.what()).ptr());
}

void translate(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const NoResult& error) {
    raise_as("NoResult", error);
  } catch (const InputError& error) {
    raise_as("InputError", error);
  } catch (const std::filesystem::filesystem_error& error) {
    raise_as("InputError", error);
  }
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  module.attr("version") = DUNLIN_VERSION;
  py::register_local_exception_translator(translate);
  py::class_<Messages>(module, "Messages", py::module_local()).def(py::init<>()).def("list", &Messages::list);
  bind_run(module);
  bind_log(module);
  bind_navigator(module);
  bind_planner(module);
  bind_evaluation(module);
}

}  // namespace dunlin::python
