#pragma once

#include "host/service/http/server.h"

namespace rushes::service {

// Throws a Refusal unless the request bears the token or, if there is none, comes from a program
// of the node's own user or root, and not from another site's page.
void require_access(const Request& request, const std::string& token);

}  // namespace rushes::service
