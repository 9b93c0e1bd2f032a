#pragma once

#include "host/service/http/server.h"

namespace rushes::service {

// Either may be empty, but there is no viewer's without the other.
struct Tokens {
  std::string full;
  std::string viewer;
};

// Who may use a route. A player cannot send a token, and so shows the cookie below.
enum class Audience { Anyone, Players, Viewers, Operators };

// Throws a Refusal unless the request bears a token for that or, if there are none, comes from a
// program of the node's own user or root, and not from another site's page.
void require_access(const Request& request, const Tokens& tokens, Audience audience);

// "name=value". It tells nothing of the tokens, and is void once either is changed.
std::string player_cookie(const Tokens& tokens);

}  // namespace rushes::service
