#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "host/base/file.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/base/version.h"
#include "host/cli/arguments.h"
#include "host/cli/exit_codes.h"
#include "host/service/node.h"

namespace rushes::cli {
namespace {

constexpr const char* kServeExamples = R"(Examples:
  rushes serve --watch /ingest -o /dailies --preset avid
      Converts what is copied into /ingest. The dashboard is at http://127.0.0.1:8709
  rushes serve --root /media -o /dailies --jobs 0 --nats nats://broker
      Takes jobs through the API, and leaves the work to `rushes worker`

Any option of `convert` is the default for the node's jobs.
Secrets may be given as RUSHES_TOKEN, RUSHES_VIEW_TOKEN, RUSHES_WEBHOOK_SECRET, RUSHES_NATS_TOKEN,
or RUSHES_NATS_USER and RUSHES_NATS_PASSWORD.)";

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

// It is taken out of the environment, so that no conversion inherits it.
std::string take_secret(const char* name) {
  const std::string secret = environment(name);
  unsetenv(name);
  return std::string(trimmed(secret));
}

std::string secret_in(const std::string& path) {
  std::string text;
  try {
    text = File::open(path).read_text_at(0, 4096);
  } catch (const Error& error) {
    throw UsageError(error.cause(), error.remedy());
  }
  if (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  std::string secret(trimmed(text));
  if (secret.empty() || printable(secret) != secret) {
    throw UsageError(fmt::format("{} does not hold a secret", path),
                     "Put one line of UTF-8 text in it, as from `openssl rand -hex 32`.");
  }
  return secret;
}

std::string default_state() {
  if (!environment("XDG_STATE_HOME").empty()) return environment("XDG_STATE_HOME") + "/rushes";
  if (!environment("HOME").empty()) return environment("HOME") + "/.local/state/rushes";
  return ".rushes-state";
}

std::string host_name() {
  char name[256] = {};
  gethostname(name, sizeof name - 1);
  return name;
}

class CommandLine {
 public:
  CommandLine() {
    settings_.version = program_version();
    settings_.state = default_state();
    settings_.slots.name = host_name();
    settings_.tokens = {take_secret("RUSHES_TOKEN"), take_secret("RUSHES_VIEW_TOKEN")};
    settings_.webhook.secret = take_secret("RUSHES_WEBHOOK_SECRET");
    settings_.broker.token = take_secret("RUSHES_NATS_TOKEN");
    settings_.broker.user = take_secret("RUSHES_NATS_USER");
    settings_.broker.password = take_secret("RUSHES_NATS_PASSWORD");
    settings_.runner.program = environment("RUSHES_PROGRAM");

    app_.require_subcommand(1);
    command_ =
        app_.add_subcommand("serve", "Run the ingest node: watch folders, API and dashboard");
    command_->footer(kServeExamples);
    add_node_options();
    add_shared_options(0);
    add_options(*command_, service::is_open_to_operators, settings_.values);

    command_ = app_.add_subcommand("worker", "Take jobs from a node's shared queue");
    add_shared_options(1);
    command_->get_option("--nats")->required();
    command_->get_option("--root")->required();
    const auto for_a_worker = [](const Option& option) {
      return option.is_offered_by(Option::kWorker);
    };
    add_options(*command_, for_a_worker, settings_.values);
  }

  int run(int argc, char** argv) {
    if (!parse(app_, argc, argv)) return kExitSuccess;
    if (settings_.runner.program.empty())
      throw UsageError("this program is run by rushes", "Call `rushes serve` or `rushes worker`.");
    if (json_logs_) log::use_json();
    install_stop_handlers();
    (app_.got_subcommand("serve") ? service::run_node : service::run_worker)(settings_);
    return kExitSuccess;
  }

 private:
  void add(const char* name, const char* value_name, const char* help,
           const std::function<void(const std::string&)>& set) {
    command_->add_option(name, CLI::callback_t{}, help)
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
        ->type_name(value_name)
        ->group(group_)
        ->each([name, set](const std::string& value) {
          if (value.empty())
            throw UsageError(fmt::format("{} is empty", name), "Give a value, or leave it out.");
          set(value);
        });
  }

  void add_text(const char* name, const char* value_name, const char* help, std::string& into) {
    add(name, value_name, help, [&into](const std::string& value) { into = value; });
  }

  template <class Number, class Place>
  void add_number(const char* name, const char* help, Number lowest, Number highest, Place& into) {
    constexpr bool kWhole = std::is_integral_v<Number>;
    add(name, kWhole ? "N" : "SECONDS", help, [=, &into](const std::string& text) {
      const double value = parse_number(text).value_or(-1);
      if (value < lowest || value > highest || (kWhole && value != std::floor(value))) {
        throw UsageError(
            fmt::format("{}: '{}' is not allowed", name, text),
            fmt::format("Give a {}number from {} to {}.", kWhole ? "whole " : "", lowest, highest));
      }
      into = static_cast<Number>(value);
    });
  }

  void add_node_options() {
    service::Settings& s = settings_;
    group_ = "Node";
    add("--listen", "ADDRESS", "127.0.0.1:8709; any other machine's access needs a token",
        [&s](const std::string& text) { s.listen = service::ListenAddress::parse(text); });
    add("--token-file", "FILE", "Holds the bearer token, in place of RUSHES_TOKEN",
        [&s](const std::string& path) { s.tokens.full = secret_in(path); });
    add("--view-token-file", "FILE",
        "Holds one that opens only /watch, in place of RUSHES_VIEW_TOKEN",
        [&s](const std::string& path) { s.tokens.viewer = secret_in(path); });
    add_text("--state", "DIR", "Where jobs are kept, on a local disk (~/.local/state/rushes)",
             s.state);
    add("--watch", "DIR", "Convert what is copied into this folder; may be repeated",
        [&s](const std::string& folder) { s.watch.folders.push_back(folder); });
    add_number("--settle", "How long a copy must be still before it is taken (10)", 0.0, 86400.0,
               s.watch.settle_seconds);
    add_number("--patience", "The same, if it looks unfinished (12 times --settle)", 0.0, 1e7,
               s.watch.patience_seconds);
    add_text("--webhook", "URL", "Post each job that ends to this address", s.webhook.url);
    add("--webhook-secret-file", "FILE", "Holds its signing key, in place of RUSHES_WEBHOOK_SECRET",
        [&s](const std::string& path) { s.webhook.secret = secret_in(path); });
    add_number("--attempts", "How often a transient fault is tried (3)", 1, 100, s.queue.attempts);
    add_number("--retry-delay", "The wait before the second attempt, which then doubles (5)", 0.0,
               3600.0, s.queue.retry_seconds);
    add_number("--queue-limit", "The most jobs that may wait (10000)", 1, 10'000'000,
               s.queue.max_queued);
    add_number("--client-timeout", "The time that a client has to send a request (10)", 0.1, 3600.0,
               s.client_timeout_seconds);
    add_number("--lease", "How long a worker may be silent before its work goes elsewhere (15)",
               1.0, 3600.0, s.lease_seconds);
  }

  void add_shared_options(int fewest_jobs) {
    service::Settings& s = settings_;
    add_verbosity(*command_);
    group_ = "Work";
    add("--root", "DIR", "Let jobs read under this folder; may be repeated",
        [&s](const std::string& folder) { s.roots.push_back(folder); });
    add_number("--jobs", "Conversions at once here: one for each GPU, or one", fewest_jobs, 256,
               s.slots.count);
    add_number("--stall", "Stop a conversion that makes no progress for this long (300)", 0.1,
               86400.0, s.runner.stall_seconds);
    add_number("--drain", "After SIGTERM, how long work may go on before it is handed back (5)",
               0.0, 86400.0, s.slots.drain_seconds);
    add("--worker-name", "NAME", "What the dashboard calls this machine",
        [&s](const std::string& name) { s.slots.name = name.substr(0, 100); });
    add("--log-format", "FORMAT", "json, or text, which is the default on a terminal",
        [this](const std::string& text) {
          constexpr Named<bool> kFormats[] = {{"json", true}, {"text", false}};
          json_logs_ = require_id(kFormats, "--log-format", text).value;
        });
    command_
        ->add_flag_callback(
            "--no-sandbox", [&s] { s.runner.sandbox = false; },
            "Do not confine conversions with Landlock")
        ->group(group_);

    group_ = "Cluster";
    add_text("--nats", "URL", "The NATS server, or several with commas; tls:// for TLS",
             s.broker.urls);
    add("--cluster", "NAME", "Tells apart the nodes that share one broker (rushes)",
        [&s](const std::string& name) {
          const auto is_plain = [](unsigned char c) {
            return std::isalnum(c) != 0 || c == '-' || c == '_';
          };
          if (name.size() > 64 || !std::ranges::all_of(name, is_plain))
            throw UsageError(fmt::format("--cluster: '{}' is not allowed", name),
                             "Use letters, digits, - and _.");
          s.broker.cluster = name;
        });
    add_text("--nats-credentials", "FILE", "A .creds file", s.broker.credentials_file);
    add_text("--nats-ca", "FILE", "The authority that signed the server's certificate",
             s.broker.ca_file);
    add_text("--nats-cert", "FILE", "This client's certificate", s.broker.certificate_file);
    add_text("--nats-key", "FILE", "Its key", s.broker.key_file);
  }

  CLI::App app_{"The ingest node of rushes.", "rushes"};
  CLI::App* command_ = nullptr;
  std::string group_;
  service::Settings settings_;
  bool json_logs_ = log::terminal_columns() == 0;
};

}  // namespace
}  // namespace rushes::cli

int main(int argc, char** argv) {
  using namespace rushes;
  const int code = cli::run_program([&] { return cli::CommandLine().run(argc, argv); });
  if (service::has_abandoned_handshake()) std::_Exit(code);
  return code;
}
