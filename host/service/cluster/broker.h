#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "host/base/stopwatch.h"

namespace rushes::service {

struct BrokerSettings {
  std::string urls;  // with commas between them; empty for no broker
  // Names the streams and subjects, so that several nodes can share one broker.
  std::string cluster = "rushes";
  std::string credentials_file;
  std::string token;
  std::string user;
  std::string password;
  std::string ca_file;
  std::string certificate_file;
  std::string key_file;
};

// Whether a thread that was given up on may still be inside libnats. If so, the process must end
// without running libraries' destructors, which would free what that thread is using.
bool has_abandoned_handshake();

// NATS, as a node and its workers use it. A broken connection is thrown away and a new one made,
// streams and all, so a broker that restarts or loses its disk needs nothing special. Until then
// each call fails at once. Thread-safe.
class Broker {
 public:
  // JetStream's two durable queues: tasks on offer, and their outcomes.
  enum class Stream { Tasks, Outcomes };

  // Throws an Error if the broker is there but turns this process away.
  explicit Broker(BrokerSettings settings);
  ~Broker();

  bool connected() const { return connected_; }
  // Whether the broker has lately denied this process a subject.
  bool is_refused() const { return is_refused_; }
  // The largest message that it will carry.
  std::size_t max_bytes() const { return max_bytes_; }

  // True once the broker has stored it.
  bool publish(Stream stream, const std::string& message);
  // Waits a moment for a message. If `handle` returns false, the message will come again. Only one
  // thread at a time may consume a stream.
  void consume(Stream stream, const std::function<bool(std::string_view)>& handle);

  // A worker's question to the node, and the node's side of that. Neither is stored.
  std::optional<std::string> ask(const std::string& question);
  void answer(const std::function<std::string(std::string_view)>& handle);

 private:
  class Connection;

  // Null while there is none.
  std::shared_ptr<Connection> connection();
  void discard(const std::shared_ptr<Connection>& broken);

  BrokerSettings settings_;
  std::mutex mutex_;
  std::shared_ptr<Connection> connection_;
  Stopwatch since_attempt_;
  std::string last_trouble_;
  std::string last_refusal_;
  Stopwatch since_refusal_;
  std::atomic<bool> is_refused_ = false;
  std::atomic<bool> connected_ = false;
  std::atomic<std::size_t> max_bytes_ = 1U << 20U;
};

}  // namespace rushes::service
