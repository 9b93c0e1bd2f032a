#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "host/base/file.h"
#include "host/service/http/peer.h"

namespace rushes::service {

struct Request {
  std::string method;
  std::string target;
  // By lower-case name. Repeats are joined with commas.
  std::map<std::string, std::string> headers;
  std::string body;
  std::shared_ptr<Peer> peer;

  std::string header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? "" : found->second;
  }
};

struct Response {
  int status = 200;
  std::string type;
  std::string body;
  std::map<std::string, std::string> headers;
  // The connection stays open after `body`, and is sent every broadcast.
  bool is_stream = false;
  // In place of `body`, these bytes of a file, which are read only as fast as the client takes
  // them.
  std::shared_ptr<const File> file;
  std::int64_t offset = 0;
  std::int64_t length = 0;
};

struct ListenAddress {
  std::string host = "127.0.0.1";  // numeric
  int port = 8709;
  bool is_loopback = true;

  // "HOST:PORT", "[HOST]:PORT", ":PORT" for every address, or "PORT". Throws a UsageError.
  static ListenAddress parse(const std::string& text);
};

// HTTP/1.1, with a limit on all that a client can make it hold.
class HttpServer {
 public:
  static constexpr std::size_t kMaxHeaderBytes = 16384;
  static constexpr std::size_t kMaxBodyBytes = 65536;
  static constexpr int kMaxConnections = 512;
  static constexpr int kMaxStreams = 256;
  static constexpr std::size_t kMaxUnsentBytes = 1U << 20U;

  struct Handlers {
    // Called on one of a few threads, and may wait for a disk.
    std::function<Response(const Request&)> answer;
    // Words the server's own refusals. It must not wait.
    std::function<Response(int status, const std::string& message)> refuse;
    // Such a request is answered at once, and not behind others.
    std::function<bool(const Request&)> is_quick;
  };

  // Takes the port, or throws an Error. A client has `timeout_seconds` to send each request.
  HttpServer(const ListenAddress& address, double timeout_seconds);
  ~HttpServer();

  void start(Handlers handlers);
  // No handler runs after this.
  void stop();

  std::string url() const;
  int streams() const;
  void broadcast(std::string text);

  struct State;

 private:
  std::unique_ptr<State> state_;
};

}  // namespace rushes::service
