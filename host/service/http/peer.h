#pragma once

#include <sys/socket.h>
#include <sys/types.h>

#include <optional>

namespace rushes::service {

// The other end of a TCP connection.
class Peer {
 public:
  explicit Peer(int socket);

  // The user whose program holds that end, if it is on this machine and still open. The answer is
  // looked up once.
  std::optional<uid_t> user();

 private:
  sockaddr_storage own_end_{};
  sockaddr_storage far_end_{};
  std::optional<uid_t> user_;
};

}  // namespace rushes::service
