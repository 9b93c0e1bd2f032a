#include "host/service/cluster/broker.h"

#include <fmt/core.h>
#include <nats/nats.h>

#include <filesystem>
#include <future>
#include <sstream>

#include "host/base/file.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/service/crypto.h"
#include "host/service/job.h"
#include "host/service/loop.h"

namespace rushes::service {
namespace {

constexpr int kWaitMs = 300;
constexpr int kReplyMs = 3000;
constexpr double kReconnectSeconds = 0.25;
constexpr double kConnectSeconds = 10;
// A refused subject shows only when it is used, which is at least this often.
constexpr double kRefusalSeconds = 8;
constexpr std::int64_t kSecondNs = 1'000'000'000;
constexpr const char* kConsumer = "rushes";

template <class Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

// Waiting may cure it.
class Unreachable : public Error {
 public:
  using Error::Error;
};

void require(natsStatus status, std::string_view action) {
  if (status == NATS_OK) return;
  const char* detail = nats_GetLastError(nullptr);
  std::string_view said = detail != nullptr ? detail : natsStatus_GetText(status);
  // libnats puts its own file and line first.
  if (said.starts_with('(')) said.remove_prefix(std::min(said.find("): ") + 3, said.size()));
  const std::string cause = fmt::format("cannot {}: {}", action, said);
  if (status == NATS_CONNECTION_AUTH_FAILED || status == NATS_SSL_ERROR ||
      status == NATS_SECURE_CONNECTION_WANTED || status == NATS_SECURE_CONNECTION_REQUIRED)
    throw Error(cause, "Check --nats, its credentials and its certificates.");
  throw Unreachable(cause, "Check --nats, and that the server runs with JetStream (-js).");
}

void secure(natsOptions* options, const BrokerSettings& settings) {
  if (!settings.credentials_file.empty()) {
    // libnats would not say what is wrong with the file.
    File::open(settings.credentials_file);
    require(natsOptions_SetUserCredentialsFromFiles(options, settings.credentials_file.c_str(),
                                                    nullptr),
            "use --nats-credentials");
  }
  if (!settings.token.empty()) natsOptions_SetToken(options, settings.token.c_str());
  if (!settings.user.empty())
    natsOptions_SetUserInfo(options, settings.user.c_str(), settings.password.c_str());

  if (settings.urls.find("tls://") != std::string::npos || !settings.ca_file.empty() ||
      !settings.certificate_file.empty())
    require(natsOptions_SetSecure(options, true), "use TLS");
  else
    return;
  const std::string authorities =
      settings.ca_file.empty() ? system_authorities() : settings.ca_file;
  if (!authorities.empty())
    require(natsOptions_LoadCATrustedCertificates(options, authorities.c_str()),
            "use " + authorities);
  if (!settings.certificate_file.empty()) {
    const std::string& key =
        settings.key_file.empty() ? settings.certificate_file : settings.key_file;
    require(
        natsOptions_LoadCertificatesChain(options, settings.certificate_file.c_str(), key.c_str()),
        "use --nats-cert and --nats-key");
  }
}

Owned<natsConnection> connect(const BrokerSettings& settings) {
  natsOptions* options = nullptr;
  require(natsOptions_Create(&options), "start NATS");
  const Owned<natsOptions> owner(options, natsOptions_Destroy);
  Strings urls;
  std::istringstream list(settings.urls);
  for (std::string url; std::getline(list, url, ',');) urls.emplace_back(trimmed(url));
  std::vector<const char*> servers;
  servers.reserve(urls.size());
  for (const std::string& url : urls) servers.push_back(url.c_str());
  natsOptions_SetServers(options, servers.data(), static_cast<int>(servers.size()));
  natsOptions_SetName(options, "rushes");
  natsOptions_SetAllowReconnect(options, false);
  natsOptions_SetSendAsap(options, true);
  natsOptions_SetPingInterval(options, 2000);
  natsOptions_SetMaxPingsOut(options, 3);
  natsOptions_SetWriteDeadline(options, kReplyMs);
  // By default it would print to standard error. Whatever matters also fails a call.
  natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  secure(options, settings);
  natsConnection* connection = nullptr;
  const natsStatus status = natsConnection_Connect(&connection, options);
  // libnats would quote the address, password and all.
  if (status == NATS_INVALID_ARG)
    throw UsageError("--nats is not an address", "Give one such as nats://127.0.0.1:4222.");
  require(status, "connect to NATS");
  return {connection, natsConnection_Destroy};
}

std::atomic<bool> abandoned_handshake = false;

// libnats has no deadline for a TLS handshake, so one that hangs is left to a thread of its own.
Owned<natsConnection> connect_in_time(const BrokerSettings& settings) {
  constexpr int kMaxHanging = 16;
  static std::atomic<int> handshakes = 0;
  // A process that is stopping may still have outcomes to send, but must not linger.
  const auto limit = [] { return stop_signal() == 0 ? kConnectSeconds : 0.5; };
  if (handshakes < kMaxHanging) {
    std::packaged_task<Owned<natsConnection>()> attempt([settings] { return connect(settings); });
    std::future<Owned<natsConnection>> result = attempt.get_future();
    ++handshakes;
    std::thread thread([attempt = std::move(attempt)]() mutable {
      attempt();
      --handshakes;
    });
    for (const Stopwatch waited; waited.seconds() < limit();) {
      if (result.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) continue;
      thread.join();
      return result.get();
    }
    abandoned_handshake = true;
    thread.detach();
  }
  throw Unreachable(
      fmt::format("cannot connect to NATS: it does not finish its handshake in {} seconds",
                  limit()),
      "Check the server, and any proxy before it.");
}

// Returns the server's words, if it has denied this connection a subject.
std::string refusal_on(natsConnection* connection) {
  const char* words = "";
  return natsConnection_GetLastError(connection, &words) == NATS_NOT_PERMITTED ? words : "";
}

Unreachable refused(const std::string& words) {
  return {"NATS refuses a subject: " + words,
          "Give this user the cluster's subjects, and JetStream's."};
}

std::string_view data_of(const natsMsg* message) {
  return {natsMsg_GetData(message), static_cast<std::size_t>(natsMsg_GetDataLength(message))};
}

}  // namespace

bool has_abandoned_handshake() { return abandoned_handshake; }

class Broker::Connection {
 public:
  explicit Connection(const BrokerSettings& settings)
      : cluster_(settings.cluster), nats_(connect_in_time(settings)) {
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = kReplyMs;
    jsCtx* context = nullptr;
    require(natsConnection_JetStream(&context, nats(), &options), "use JetStream");
    jet_stream_.reset(context);
    try {
      for (const Stream stream : {Stream::Tasks, Stream::Outcomes}) make(stream);
    } catch (const Unreachable&) {
      if (const std::string words = refusal_on(nats()); !words.empty()) throw refused(words);
      throw;
    }
  }

  natsConnection* nats() const { return nats_.get(); }
  jsCtx* jet_stream() const { return jet_stream_.get(); }
  std::string subject(Stream stream) const { return cluster_ + "." + word(stream); }
  std::string node_subject() const { return cluster_ + ".node"; }

  // These two subscribe when first called, and give null if they cannot.
  natsSubscription* consumer(Stream stream) {
    Owned<natsSubscription>& owned = stream == Stream::Tasks ? tasks_ : outcomes_;
    if (owned) return owned.get();
    const std::string name = name_of(stream);
    jsSubOptions options;
    jsSubOptions_Init(&options);
    options.Stream = name.c_str();
    options.Consumer = kConsumer;
    natsSubscription* made = nullptr;
    js_PullSubscribe(&made, jet_stream(), subject(stream).c_str(), kConsumer, nullptr, &options,
                     nullptr);
    owned.reset(made);
    return made;
  }

  natsSubscription* questions() {
    natsSubscription* made = nullptr;
    if (!questions_ &&
        natsConnection_SubscribeSync(&made, nats(), node_subject().c_str()) == NATS_OK)
      questions_.reset(made);
    return questions_.get();
  }

 private:
  static std::string word(Stream stream) { return stream == Stream::Tasks ? "tasks" : "outcomes"; }
  std::string name_of(Stream stream) const { return cluster_ + "-" + word(stream); }

  // What is there already is left as it is, so an operator can make it with replicas.
  void make(Stream stream) const {
    const std::string name = name_of(stream);
    const std::string subject = this->subject(stream);
    jsStreamInfo* found = nullptr;
    const natsStatus status =
        js_GetStreamInfo(&found, jet_stream(), name.c_str(), nullptr, nullptr);
    jsStreamInfo_Destroy(found);
    if (status != NATS_NOT_FOUND) {
      require(status, "use JetStream");
    } else {
      const char* subjects[] = {subject.c_str()};
      jsStreamConfig config;
      jsStreamConfig_Init(&config);
      config.Name = name.c_str();
      config.Subjects = subjects;
      config.SubjectsLen = 1;
      config.Retention = js_WorkQueuePolicy;
      config.Storage = js_FileStorage;
      config.MaxAge = (stream == Stream::Tasks ? 600 : 7 * 86400) * kSecondNs;
      require(js_AddStream(nullptr, jet_stream(), &config, nullptr, nullptr),
              "make the stream " + name);
    }
    // A consumer that a subscription makes for itself would vanish with it.
    jsConsumerConfig config;
    jsConsumerConfig_Init(&config);
    config.Durable = kConsumer;
    config.AckPolicy = js_AckExplicit;
    config.AckWait = 2 * kSecondNs;
    config.MaxWaiting = 4096;
    require(js_AddConsumer(nullptr, jet_stream(), name.c_str(), &config, nullptr, nullptr),
            "read the stream " + name);
  }

  std::string cluster_;
  Owned<natsConnection> nats_;
  Owned<jsCtx> jet_stream_{nullptr, jsCtx_Destroy};
  Owned<natsSubscription> tasks_{nullptr, natsSubscription_Destroy};
  Owned<natsSubscription> outcomes_{nullptr, natsSubscription_Destroy};
  Owned<natsSubscription> questions_{nullptr, natsSubscription_Destroy};
};

Broker::Broker(BrokerSettings settings) : settings_(std::move(settings)) {
  try {
    connection_ = std::make_shared<Connection>(settings_);
    connected_ = true;
  } catch (const Unreachable& error) {
    log::warning(last_trouble_ = error.what());
  }
}

Broker::~Broker() = default;

std::shared_ptr<Broker::Connection> Broker::connection() {
  const std::lock_guard lock(mutex_);
  if (const std::string words = connection_ ? refusal_on(connection_->nats()) : "";
      !words.empty()) {
    if (std::exchange(last_refusal_, words) != words) log::error(refused(words).what());
    since_refusal_.lap();
    natsConnection_Close(connection_->nats());
  }
  if (since_refusal_.seconds() > kRefusalSeconds) last_refusal_.clear();
  is_refused_ = !last_refusal_.empty();
  if (connection_ && natsConnection_IsClosed(connection_->nats())) connection_.reset();
  connected_ = connection_ != nullptr;
  if (!connection_ && since_attempt_.seconds() > kReconnectSeconds) {
    try {
      connection_ = std::make_shared<Connection>(settings_);
      connected_ = true;
      last_trouble_.clear();
      if (!is_refused_) log::info("Connected to NATS");
    } catch (const Error& error) {
      if (last_trouble_ != error.what()) log::warning(last_trouble_ = error.what());
    }
    since_attempt_.lap();
  }
  if (connection_) max_bytes_ = natsConnection_GetMaxPayload(connection_->nats());
  return connection_;
}

void Broker::discard(const std::shared_ptr<Connection>& broken) {
  if (broken) natsConnection_Close(broken->nats());
  sleep_seconds(kReconnectSeconds);
}

bool Broker::publish(Stream stream, const std::string& message) {
  const auto link = connection();
  if (link && js_Publish(nullptr, link->jet_stream(), link->subject(stream).c_str(), message.data(),
                         static_cast<int>(message.size()), nullptr, nullptr) == NATS_OK)
    return true;
  discard(link);
  return false;
}

void Broker::consume(Stream stream, const std::function<bool(std::string_view)>& handle) {
  const auto link = connection();
  natsSubscription* consumer = link ? link->consumer(stream) : nullptr;
  if (consumer == nullptr) return discard(link);
  natsMsgList list{};
  const natsStatus status = natsSubscription_Fetch(&list, consumer, 1, kWaitMs, nullptr);
  const Owned<natsMsgList> owner(&list, natsMsgList_Destroy);
  if (status != NATS_OK && status != NATS_TIMEOUT) return discard(link);
  // One that is not acknowledged comes again by itself.
  if (list.Count > 0 && handle(data_of(list.Msgs[0]))) natsMsg_Ack(list.Msgs[0], nullptr);
}

std::optional<std::string> Broker::ask(const std::string& question) {
  const auto link = connection();
  natsMsg* reply = nullptr;
  if (!link ||
      natsConnection_Request(&reply, link->nats(), link->node_subject().c_str(), question.data(),
                             static_cast<int>(question.size()), kReplyMs) != NATS_OK)
    return std::nullopt;
  const Owned<natsMsg> owner(reply, natsMsg_Destroy);
  return std::string(data_of(reply));
}

void Broker::answer(const std::function<std::string(std::string_view)>& handle) {
  const auto link = connection();
  natsSubscription* questions = link ? link->questions() : nullptr;
  natsMsg* question = nullptr;
  const natsStatus status =
      questions == nullptr ? NATS_ERR : natsSubscription_NextMsg(&question, questions, kWaitMs);
  if (status == NATS_TIMEOUT) return;
  if (status != NATS_OK) return discard(link);
  const Owned<natsMsg> owner(question, natsMsg_Destroy);
  const std::string reply = handle(data_of(question));
  natsConnection_Publish(link->nats(), natsMsg_GetReply(question), reply.data(),
                         static_cast<int>(reply.size()));
}

}  // namespace rushes::service
