#include "host/service/webhook.h"

#include <curl/curl.h>
#include <fmt/core.h>

#include <cmath>

#include "host/base/log.h"
#include "host/service/crypto.h"

namespace rushes::service {
namespace {

constexpr int kMaxTries = 32;
constexpr long kTimeoutSeconds = 10;
constexpr double kLongestPauseSeconds = 3600;

std::size_t discard(char*, std::size_t size, std::size_t count, void*) { return size * count; }

int is_leaving(void* leaving, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
  return *static_cast<std::atomic<bool>*>(leaving) ? 1 : 0;
}

}  // namespace

void Webhook::check(const WebhookSettings& settings) {
  if (settings.url.empty()) return;
  const std::unique_ptr<CURLU, void (*)(CURLU*)> url(curl_url(), curl_url_cleanup);
  if ((!settings.url.starts_with("http://") && !settings.url.starts_with("https://")) ||
      curl_url_set(url.get(), CURLUPART_URL, settings.url.c_str(), 0) != CURLUE_OK) {
    throw UsageError("--webhook is not a web address",
                     "Give one that starts with http:// or https://.");
  }
  if (settings.secret.empty()) {
    throw UsageError("--webhook needs a secret to sign with",
                     "Set RUSHES_WEBHOOK_SECRET, or give --webhook-secret-file.");
  }
}

Webhook::Webhook(Store& store, WebhookSettings settings, double retry_seconds)
    : store_(store), settings_(std::move(settings)), retry_seconds_(retry_seconds) {
  curl_global_init(CURL_GLOBAL_DEFAULT);
  loop_.emplace([this] { return step(); });
}

double Webhook::step() {
  const std::optional<WebhookDelivery> delivery = store_.due_delivery();
  if (!delivery) return 0.25;
  const std::string failure = post(*delivery);
  if (failure.empty()) {
    store_.remove_delivery(delivery->id);
  } else if (delivery->tries + 1 >= kMaxTries) {
    log::error(fmt::format("webhook delivery {} is given up: {}", delivery->id, failure));
    store_.remove_delivery(delivery->id);
  } else if (!leaving_) {
    const double pause =
        std::min(retry_seconds_ * std::exp2(delivery->tries), kLongestPauseSeconds);
    log::warning(fmt::format("webhook delivery {} will be tried again in {} s: {}", delivery->id,
                             pause, failure));
    store_.postpone_delivery(delivery->id, steady_ms() + std::llround(1000 * pause));
  }
  return 0;
}

std::string Webhook::post(const WebhookDelivery& delivery) {
  const std::string time = std::to_string(now_ms() / 1000);
  const std::string signature = hmac_sha256(settings_.secret, time + "." + delivery.body);
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(nullptr, curl_slist_free_all);
  for (const std::string& line :
       Strings{"Content-Type: application/json", "Expect:", "X-Rushes-Timestamp: " + time,
               fmt::format("X-Rushes-Delivery: {}", delivery.id),
               "X-Rushes-Signature: sha256=" + signature}) {
    headers.reset(curl_slist_append(headers.release(), line.c_str()));
  }

  const std::unique_ptr<CURL, void (*)(CURL*)> owner(curl_easy_init(), curl_easy_cleanup);
  CURL* call = owner.get();
  curl_easy_setopt(call, CURLOPT_URL, settings_.url.c_str());
  if (const std::string trusted = system_authorities(); !trusted.empty())
    curl_easy_setopt(call, CURLOPT_CAINFO, trusted.c_str());
  curl_easy_setopt(call, CURLOPT_USERAGENT, "rushes");
  curl_easy_setopt(call, CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(call, CURLOPT_POSTFIELDS, delivery.body.c_str());
  curl_easy_setopt(call, CURLOPT_TIMEOUT, kTimeoutSeconds);
  curl_easy_setopt(call, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(call, CURLOPT_WRITEFUNCTION, discard);
  curl_easy_setopt(call, CURLOPT_NOPROGRESS, 0L);
  curl_easy_setopt(call, CURLOPT_XFERINFOFUNCTION, is_leaving);
  curl_easy_setopt(call, CURLOPT_XFERINFODATA, &leaving_);
  if (const CURLcode code = curl_easy_perform(call); code != CURLE_OK)
    return curl_easy_strerror(code);
  long status = 0;
  curl_easy_getinfo(call, CURLINFO_RESPONSE_CODE, &status);
  return status / 100 == 2 ? "" : fmt::format("the answer was {}", status);
}

}  // namespace rushes::service
