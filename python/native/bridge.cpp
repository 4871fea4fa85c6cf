#include "bridge.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <optional>

namespace dunlin::python {

void Unlocked::relock() {
  try {
    PyEval_RestoreThread(state_);
  } catch (...) {
    // The interpreter is exiting, and ends a daemon thread by unwinding it, which would abort the process.
    while (true) pause();
  }
}

void Unlocked::check_signals() {
  relock();
  std::optional<py::error_already_set> raised;
  if (PyErr_CheckSignals() != 0) raised.emplace();
  state_ = PyEval_SaveThread();
  if (raised) throw std::move(*raised);
}

void Keywords::required(const char* name, const char* kind, std::string& value, const char* help) {
  if (!words_.contains(name)) throw InputError(fmt::format("{} is required.", name));
  option(name, kind, value, help);
}

void Keywords::option(const char* name, const char*, std::string& value, const char*) {
  if (words_.contains(name)) value = words_.at(name).at(0);
}

void Keywords::repeatable(const char* name, const char*, std::vector<std::string>& values, const char*) {
  if (words_.contains(name)) values = words_.at(name);
}

void Keywords::integer(const char* name, std::int64_t& value, std::int64_t min, std::int64_t max,
                       const char*) {
  if (!words_.contains(name)) return;
  const std::string& text = words_.at(name).at(0);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || *end != '\0' || value < min || value > max)
    throw InputError(
        fmt::format("{} cannot be {}. Give a whole number from {} to {}.", name, text, min, max));
}

void Keywords::choice(const char* name, std::string& value, const std::vector<std::string>& allowed,
                      const char*) {
  option(name, "", value, "");
  if (std::ranges::count(allowed, value) > 0) return;
  std::string all;
  for (const std::string& word : allowed) all += ' ' + word;
  throw InputError(fmt::format("{} cannot be '{}'. Give one of:{}.", name, value, all));
}

void Keywords::flag(const char* name, bool& value, const char*) { value = words_.contains(name); }

py::list Messages::list() const {
  py::list texts;
  for (const std::string& message : all_) texts.append(to_text(message));
  return texts;
}

py::str to_text(std::string_view bytes) {
  PyObject* text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace");
  if (text == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::str>(text);
}

}  // namespace dunlin::python
