#include "host/service/http/server.h"

#include <fmt/core.h>

#include <atomic>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <optional>
#include <set>
#include <sstream>
#include <thread>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/text.h"

namespace rushes::service {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using Tcp = asio::ip::tcp;
using Failure = boost::system::error_code;

constexpr int kHandlerThreads = 6;
// Files are read on threads of their own, so that a slow disk holds up nothing else.
constexpr int kReaderThreads = 4;
constexpr std::int64_t kChunkBytes = 256 << 10;
// A large answer gets more time, as if the client read at this rate.
constexpr double kSlowestBytesPerSecond = 100'000;

auto duration_of(double seconds) { return std::chrono::milliseconds(std::llround(1000 * seconds)); }

std::string head_of(const Response& response, bool keep_alive) {
  http::response_header<> head;
  head.result(response.status);
  head.set(http::field::content_type, response.type);
  head.set(http::field::connection, keep_alive ? "keep-alive" : "close");
  if (!response.is_stream)
    head.set(http::field::content_length,
             std::to_string(response.file ? response.length : std::ssize(response.body)));
  for (const auto& [name, value] : response.headers) head.set(name, value);
  std::ostringstream text;
  text << head;
  return text.str();
}

}  // namespace

class Session;

// Sockets and sessions belong to one thread; only handlers and reads of files run on others.
struct HttpServer::State {
  void accept();

  double timeout_seconds = 0;
  Handlers handlers;
  int connections = 0;
  std::set<Session*> streams;
  std::atomic<int> stream_count = 0;
  asio::io_context context{1};
  Tcp::acceptor acceptor{context};
  asio::steady_timer pause{context};
  asio::thread_pool handler_threads{kHandlerThreads};
  asio::thread_pool reader_threads{kReaderThreads};
  std::thread socket_thread;
};

class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(HttpServer::State& server, Tcp::socket socket)
      : server_(server), stream_(std::move(socket)) {
    ++server_.connections;
  }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  ~Session() {
    --server_.connections;
    if (server_.streams.erase(this) > 0) --server_.stream_count;
  }

  void start() {
    Failure ignored;
    stream_.socket().set_option(Tcp::no_delay(true), ignored);
    if (server_.connections <= HttpServer::kMaxConnections) return read();
    refuse(503, "there are too many connections. Try again shortly.");
    // It gets what the socket takes at once, and no more of the server's time.
    close();
  }

  // A listener that falls far behind is dropped, and catches up when it connects again.
  void send(const std::string& text) {
    if (unsent_.size() > HttpServer::kMaxUnsentBytes) return close();
    unsent_ += text;
    if (sending_.empty()) write();
  }

 private:
  enum class Then { Read, Close, Stream };

  struct FilePart {
    std::shared_ptr<const File> file;
    std::int64_t at = 0;
    std::int64_t end = 0;
  };

  // The stream closes itself if the reads and writes that start from now take longer.
  void allow(double seconds) { stream_.expires_after(duration_of(seconds)); }
  void close() { stream_.close(); }

  void read() {
    allow(server_.timeout_seconds);
    parser_.emplace();
    parser_->header_limit(HttpServer::kMaxHeaderBytes);
    parser_->body_limit(HttpServer::kMaxBodyBytes);
    http::async_read_header(stream_, buffer_, *parser_,
                            [self = shared_from_this()](Failure failure, std::size_t) {
                              failure ? self->misread(failure) : self->invite_body();
                            });
  }

  void invite_body() {
    static constexpr std::string_view kGoOn = "HTTP/1.1 100 Continue\r\n\r\n";
    if (!boost::beast::iequals(parser_->get()[http::field::expect], "100-continue"))
      return read_body();
    asio::async_write(stream_, asio::buffer(kGoOn),
                      [self = shared_from_this()](Failure failure, std::size_t) {
                        failure ? self->close() : self->read_body();
                      });
  }

  void read_body() {
    http::async_read(stream_, buffer_, *parser_,
                     [self = shared_from_this()](Failure failure, std::size_t) {
                       failure ? self->misread(failure) : self->handle();
                     });
  }

  void misread(Failure failure) {
    if (failure == http::error::body_limit || failure == http::error::buffer_overflow) {
      refuse(413, "the request's body is over the limit of 64 KB. Send less.");
    } else if (failure == http::error::header_limit) {
      refuse(431, "the request's headers are over the limit of 16 KB. Send fewer.");
    } else if (failure != http::error::end_of_stream &&
               failure.category() == make_error_code(http::error::bad_method).category()) {
      refuse(400, fmt::format("this is not an HTTP request ({}). Use http://, or a proxy for TLS.",
                              failure.message()));
    }
  }

  void handle() {
    auto message = parser_->release();
    Request request{std::string(message.method_string()),
                    std::string(message.target()),
                    {},
                    std::move(message.body()),
                    peer_};
    for (const auto& field : message) {
      std::string& value = request.headers[lower_case(std::string(field.name_string()))];
      value += (value.empty() ? "" : ",") + std::string(field.value());
    }
    if (server_.handlers.is_quick(request))
      return respond(server_.handlers.answer(request), message.keep_alive(), true);
    asio::post(server_.handler_threads, [self = shared_from_this(), request = std::move(request),
                                         keep_alive = message.keep_alive()]() mutable {
      HttpServer::State& server = self->server_;
      // The session goes back with the answer, so that it ends on its own thread.
      asio::post(server.context, std::function<void()>([response = server.handlers.answer(request),
                                                        session = std::move(self), keep_alive,
                                                        with_body = request.method != "HEAD"] {
                   session->respond(response, keep_alive, with_body);
                 }));
    });
  }

  void refuse(int status, const std::string& message) {
    respond(server_.handlers.refuse(status, message), false, true);
  }

  void respond(const Response& response, bool keep_alive, bool with_body) {
    then_ = keep_alive && !response.is_stream ? Then::Read : Then::Close;
    if (response.is_stream && with_body) {
      if (server_.stream_count >= HttpServer::kMaxStreams)
        return refuse(503, "there are too many event streams. Close some.");
      then_ = Then::Stream;
      server_.streams.insert(this);
      ++server_.stream_count;
      discard_input();
    }
    if (with_body) unread_ = {response.file, response.offset, response.offset + response.length};
    send(head_of(response, then_ == Then::Read) + (with_body ? response.body : ""));
  }

  void write() {
    sending_ = std::exchange(unsent_, {});
    allow(server_.timeout_seconds + static_cast<double>(sending_.size()) / kSlowestBytesPerSecond);
    asio::async_write(stream_, asio::buffer(sending_),
                      [self = shared_from_this()](Failure failure, std::size_t) {
                        failure ? self->close() : self->written();
                      });
  }

  void written() {
    std::string().swap(sending_);
    if (!unsent_.empty()) return write();
    if (unread_.at < unread_.end) return read_chunk();
    unread_ = {};
    if (then_ == Then::Read) read();
    if (then_ != Then::Close) return;
    // Closing with input unread would reset the connection, and the answer might be lost.
    Failure ignored;
    stream_.socket().shutdown(Tcp::socket::shutdown_send, ignored);
    allow(server_.timeout_seconds);
    discard_input();
  }

  void read_chunk() {
    asio::post(
        server_.reader_threads,
        std::function<void()>([self = shared_from_this(), part = unread_]() mutable {
          std::string chunk;
          try {
            chunk = part.file->read_text_at(part.at, std::min(part.end - part.at, kChunkBytes));
          } catch (const Error& error) {
            log::error(error.what());
          }
          asio::io_context& context = self->server_.context;
          asio::post(context,
                     std::function<void()>([session = std::move(self), chunk = std::move(chunk)] {
                       // Its length has been promised, so a file that ends early can only end the
                       // connection.
                       if (chunk.empty()) return session->close();
                       session->unread_.at += std::ssize(chunk);
                       session->send(chunk);
                     }));
        }));
  }

  // Keeps the session until the client leaves.
  void discard_input() {
    buffer_.clear();
    if (then_ == Then::Stream) stream_.expires_never();
    stream_.async_read_some(buffer_.prepare(4096),
                            [self = shared_from_this()](Failure failure, std::size_t) {
                              failure ? self->close() : self->discard_input();
                            });
  }

  HttpServer::State& server_;
  boost::beast::tcp_stream stream_;
  std::shared_ptr<Peer> peer_ = std::make_shared<Peer>(stream_.socket().native_handle());
  boost::beast::flat_buffer buffer_{HttpServer::kMaxHeaderBytes + HttpServer::kMaxBodyBytes};
  std::optional<http::request_parser<http::string_body>> parser_;
  std::string sending_;
  std::string unsent_;
  FilePart unread_;
  Then then_ = Then::Close;
};

void HttpServer::State::accept() {
  acceptor.async_accept([this](Failure failure, Tcp::socket socket) {
    if (!failure) {
      std::make_shared<Session>(*this, std::move(socket))->start();
      return accept();
    }
    // Out of descriptors, most likely.
    pause.expires_after(duration_of(0.1));
    pause.async_wait([this](Failure) { accept(); });
  });
}

ListenAddress ListenAddress::parse(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  std::string host = colon == std::string::npos ? "localhost" : text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host.empty() || host == "localhost") host = host.empty() ? "0.0.0.0" : "127.0.0.1";
  const double port = parse_number(text.substr(colon + 1)).value_or(-1);
  Failure failure;
  const asio::ip::address address = asio::ip::make_address(host, failure);
  if (failure || port < 0 || port > 65535 || port != std::floor(port)) {
    throw UsageError(fmt::format("--listen: '{}' is not an address and a port", text),
                     "Give them in numbers, as in 127.0.0.1:8709 or [::1]:8709.");
  }
  return {host, static_cast<int>(port), address.is_loopback()};
}

HttpServer::HttpServer(const ListenAddress& address, double timeout_seconds)
    : state_(std::make_unique<State>()) {
  state_->timeout_seconds = timeout_seconds;
  try {
    state_->acceptor = Tcp::acceptor(
        state_->context, Tcp::endpoint(asio::ip::make_address(address.host), address.port));
  } catch (const boost::system::system_error& error) {
    throw Error(fmt::format("cannot listen on {} port {}: {}", address.host, address.port,
                            error.code().message()),
                "Stop what is using it, or choose another with --listen.");
  }
}

HttpServer::~HttpServer() { stop(); }

void HttpServer::start(Handlers handlers) {
  State& state = *state_;
  state.handlers = std::move(handlers);
  state.accept();
  state.socket_thread = std::thread([&state] { state.context.run(); });
}

void HttpServer::stop() {
  state_->context.stop();
  if (state_->socket_thread.joinable()) state_->socket_thread.join();
  state_->handler_threads.join();
  state_->reader_threads.join();
}

std::string HttpServer::url() const {
  const Tcp::endpoint place = state_->acceptor.local_endpoint();
  const std::string host = place.address().to_string();
  return fmt::format("http://{}:{}", place.address().is_v6() ? "[" + host + "]" : host,
                     place.port());
}

int HttpServer::streams() const { return state_->stream_count; }

void HttpServer::broadcast(std::string text) {
  asio::post(state_->context, std::function<void()>([&state = *state_, text = std::move(text)] {
               for (Session* session : state.streams) session->send(text);
             }));
}

}  // namespace rushes::service
