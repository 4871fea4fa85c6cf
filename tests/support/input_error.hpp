#pragma once

#include <string>

#include "dunlin/types.hpp"

namespace dunlin {

/// The message of the InputError that `action` throws; empty if it throws none.
template <class Action>
std::string input_error_of(Action&& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

}  // namespace dunlin
