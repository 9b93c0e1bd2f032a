#pragma once

#include <atomic>
#include <optional>

#include "host/service/loop.h"
#include "host/service/queue/store.h"

namespace rushes::service {

struct WebhookSettings {
  std::string url;  // empty for none
  std::string secret;
};

// Posts the store's notices to the operator's address, signed, until each is accepted or a day's
// tries are spent. A notice may arrive twice, with the same X-Rushes-Delivery.
class Webhook {
 public:
  // Throws a UsageError for a wrong address or no secret.
  static void check(const WebhookSettings& settings);

  // The pause after a failure starts at `retry_seconds`, and doubles up to an hour.
  Webhook(Store& store, WebhookSettings settings, double retry_seconds);
  Webhook(const Webhook&) = delete;
  Webhook& operator=(const Webhook&) = delete;
  ~Webhook() { leaving_ = true; }

  void wake() { loop_->wake(); }

 private:
  double step();
  // Returns what went wrong, or nothing.
  std::string post(const WebhookDelivery& delivery);

  Store& store_;
  WebhookSettings settings_;
  double retry_seconds_;
  std::atomic<bool> leaving_ = false;
  std::optional<Loop> loop_;
};

}  // namespace rushes::service
