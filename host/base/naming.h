#pragma once

#include "host/base/error.h"

namespace rushes {

// Runs `work`, and throws any Error of it again as a `Thrown`, with the file's name in front. A
// wrong call stays one.
template <class Thrown = Error, class Work>
auto naming(const std::string& path, Work work) {
  try {
    return work();
  } catch (const UsageError& error) {
    throw UsageError(path + ": " + std::string(error.cause()), error.remedy());
  } catch (const Error& error) {
    throw Thrown(path + ": " + std::string(error.cause()), error.remedy(), error.transient());
  }
}

}  // namespace rushes
