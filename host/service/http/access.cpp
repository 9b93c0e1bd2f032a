#include "host/service/http/access.h"

#include <arpa/inet.h>
#include <unistd.h>

#include "host/base/text.h"
#include "host/service/crypto.h"
#include "host/service/refusal.h"
#include "io/files/text_file.h"

namespace rushes::service {
namespace {

bool names_loopback(const std::string& host) {
  const std::size_t colon = host.find(':', host.starts_with('[') ? host.find(']') : 0);
  if (colon != std::string::npos &&
      host.find_first_not_of("0123456789", colon + 1) != std::string::npos)
    return false;
  const std::string name = host.substr(0, colon);
  in_addr address{};
  return name == "localhost" || name == "[::1]" ||
         (inet_pton(AF_INET, name.c_str(), &address) == 1 && ntohl(address.s_addr) >> 24U == 127);
}

void require_token(const Request& request, const Tokens& tokens, Audience audience) {
  constexpr std::string_view kScheme = "bearer ";
  const std::string given = request.header("authorization");
  const auto is_given = [&](const std::string& token) {
    return !token.empty() && lower_case(given).starts_with(kScheme) &&
           same_secret(trimmed(std::string_view(given).substr(kScheme.size())), token);
  };
  if (is_given(tokens.full)) return;
  if (is_given(tokens.viewer)) {
    if (audience != Audience::Operators) return;
    throw Refusal(Refusal::Forbidden, "this token opens only the page to watch",
                  "That is at /watch.");
  }
  const std::string cookies = audience == Audience::Players ? request.header("cookie") : "";
  for (const std::string_view cookie : words_of(cookies, ";, ")) {
    if (same_secret(cookie, player_cookie(tokens))) return;
  }
  throw Refusal(Refusal::Unauthorised,
                given.empty() ? "this node needs a token" : "the token is wrong",
                "Send the node's token as Authorization: Bearer TOKEN.");
}

}  // namespace

// Browsers share cookies between a host's ports, so each node's has a name of its own.
std::string player_cookie(const Tokens& tokens) {
  const std::string key = tokens.full + '\n' + tokens.viewer;
  return "rushes-" + hmac_sha256(key, "name").substr(0, 8) + "=" + hmac_sha256(key, "player");
}

void require_access(const Request& request, const Tokens& tokens, Audience audience) {
  if (audience == Audience::Anyone) return;
  if (!tokens.full.empty()) return require_token(request, tokens, audience);

  // Another site can point a name of its own at 127.0.0.1, but the browser still sends that name.
  const std::string host = lower_case(request.header("host"));
  if (!names_loopback(host)) {
    throw Refusal(Refusal::Forbidden, "a node with no token answers only to localhost",
                  "Use that name, or start it with RUSHES_TOKEN.");
  }
  const std::string origin = lower_case(request.header("origin"));
  const std::string site = request.header("sec-fetch-site");
  if ((!origin.empty() && origin != "http://" + host) ||
      (!site.empty() && site != "same-origin" && site != "none")) {
    throw Refusal(Refusal::Forbidden, "the request comes from another site's page",
                  "Use the node's own dashboard.");
  }
  // Whoever is let in reads and writes files with the node's rights.
  const std::optional<uid_t> user = request.peer->user();
  if (user != geteuid() && user != 0U) {
    throw Refusal(Refusal::Forbidden, "a node with no token answers only to its own user and root",
                  "Start it with RUSHES_TOKEN to let others in.");
  }
}

}  // namespace rushes::service
