// The best estimate given the whole journal: a Rauch-Tung-Striebel smoother over one filter, which
// makes the choices of heading that the bank came to, and takes the fixes that were believed in the end.
#pragma once

#include "ins/bank.hpp"
#include "ins/journal.hpp"
#include "ins/solution.hpp"

namespace dunlin::ins {

/// A solution for each step, with no tracking or trust.
std::vector<Solution> smooth(const Journal& journal, const Bank& last);

}  // namespace dunlin::ins
