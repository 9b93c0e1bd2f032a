#include "host/service/http/peer.h"

#include <fmt/core.h>
#include <netinet/in.h>

#include <fstream>
#include <string>

#include "io/files/text_file.h"

namespace rushes::service {
namespace {

// As /proc/net/tcp6 spells it, or else /proc/net/tcp. Empty if the address has no such form.
std::string spelt(const sockaddr_storage& end, bool as_six) {
  in6_addr address{};
  in_port_t port = 0;
  if (end.ss_family == AF_INET6) {
    address = reinterpret_cast<const sockaddr_in6&>(end).sin6_addr;
    port = reinterpret_cast<const sockaddr_in6&>(end).sin6_port;
  } else {
    address.s6_addr32[2] = htonl(0xffff);
    address.s6_addr32[3] = reinterpret_cast<const sockaddr_in&>(end).sin_addr.s_addr;
    port = reinterpret_cast<const sockaddr_in&>(end).sin_port;
  }
  if (!as_six && !IN6_IS_ADDR_V4MAPPED(&address)) return {};
  std::string text;
  for (int word = as_six ? 0 : 3; word < 4; ++word)
    text += fmt::format("{:08X}", address.s6_addr32[word]);
  return fmt::format("{}:{:04X}", text, ntohs(port));
}

std::optional<uid_t> owner_in(const char* table, const std::string& local,
                              const std::string& remote) {
  constexpr std::size_t kUserColumn = 7;
  constexpr std::size_t kInodeColumn = 9;
  std::ifstream rows(table);
  for (std::string row; std::getline(rows, row);) {
    const std::vector<std::string_view> cells = words_of(row);
    // A socket that its program has closed has no inode, and is listed as root's.
    if (cells.size() > kInodeColumn && cells[1] == local && cells[2] == remote &&
        cells[kInodeColumn] != "0")
      return static_cast<uid_t>(std::stoul(std::string(cells[kUserColumn])));
  }
  return std::nullopt;
}

}  // namespace

Peer::Peer(int socket) {
  socklen_t size = sizeof own_end_;
  getsockname(socket, reinterpret_cast<sockaddr*>(&own_end_), &size);
  size = sizeof far_end_;
  getpeername(socket, reinterpret_cast<sockaddr*>(&far_end_), &size);
}

std::optional<uid_t> Peer::user() {
  // A table that changes while it is being read can skip a row.
  constexpr int kTries = 3;
  for (int i = 0; !user_ && i < 2 * kTries; ++i) {
    const bool six = i % 2 == 1;
    user_ = owner_in(six ? "/proc/net/tcp6" : "/proc/net/tcp", spelt(far_end_, six),
                     spelt(own_end_, six));
  }
  return user_;
}

}  // namespace rushes::service
