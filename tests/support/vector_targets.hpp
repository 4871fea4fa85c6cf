#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace dunlin::test {

/// Runs `body` once on each instruction set that this processor has, the scalar one included.
template <class Body>
void on_every_target(const Body& body) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace dunlin::test
