#pragma once

#include "host/base/error.h"

namespace rushes::service {

// A request that is turned down.
class Refusal : public Error {
 public:
  // Each is the HTTP status that says so.
  enum Kind {
    Invalid = 400,
    Unauthorised = 401,
    Forbidden = 403,
    Missing = 404,
    Conflict = 409,
    Full = 429
  };

  Refusal(Kind kind, std::string_view cause, std::string_view remedy)
      : Error(cause, remedy), kind_(kind) {}

  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace rushes::service
