#pragma once

#include "host/service/cluster/broker.h"
#include "host/service/http/access.h"
#include "host/service/run/slots.h"
#include "host/service/watch/watcher.h"
#include "host/service/webhook.h"

namespace rushes::service {

// What `rushes serve` and `rushes worker` are told. A worker uses the first group.
struct Settings {
  Strings roots;
  // The options of `convert`, with -o among them.
  OptionValues values;
  RunnerSettings runner;
  SlotSettings slots;
  BrokerSettings broker;

  std::string version;
  std::string state;
  ListenAddress listen;
  Tokens tokens;
  double client_timeout_seconds = 10;
  double lease_seconds = 15;
  QueueSettings queue;
  WatchSettings watch;
  WebhookSettings webhook;
};

// Each runs until SIGINT or SIGTERM. Wrong settings throw a UsageError before anything is touched.
void run_node(const Settings& settings);
void run_worker(const Settings& settings);

}  // namespace rushes::service
