#include "io/libav/libav.h"

#include <fmt/core.h>

#include <cstdio>
#include <map>
#include <mutex>
#include <set>
#include <utility>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/text.h"

namespace rushes::libav {
namespace {

constexpr std::size_t kMaxErrorBytes = 1000;

struct Listeners {
  std::mutex mutex;
  std::map<const void*, std::function<void(std::string_view)>> by_owner;
  std::set<std::string> secrets;
};

Listeners& listeners() {
  static Listeners instance;
  return instance;
}

std::string& thread_errors() {
  thread_local std::string errors;
  return errors;
}

const void* owner_of(void* context) {
  if (context == nullptr) return nullptr;
  const AVClass* kind = *static_cast<const AVClass**>(context);
  if (kind == avcodec_get_class()) return static_cast<AVCodecContext*>(context)->opaque;
  if (kind == avformat_get_class()) return static_cast<AVFormatContext*>(context)->opaque;
  return nullptr;
}

// Those that overlap are all hidden.
std::string without_secrets(std::string_view message) {
  std::string shown(message);
  const std::lock_guard lock(listeners().mutex);
  for (const std::string& secret : listeners().secrets) {
    for (std::size_t at = 0; (at = message.find(secret, at)) != std::string_view::npos; ++at)
      shown.replace(at, secret.size(), secret.size(), '*');
  }
  return shown;
}

void on_message(void* context, int level, const char* format, va_list arguments) {
  if (std::string_view(format).starts_with(kConcealing)) level = AV_LOG_ERROR;
  if (level > AV_LOG_WARNING) return;
  char line[8192];  // longer than any URL that libavformat takes, so no secret is cut in two
  if (std::vsnprintf(line, sizeof line, format, arguments) < 0) return;
  const std::string message = without_secrets(trimmed(line));
  log::debug(fmt::format("libav: {}", message));
  if (level > AV_LOG_ERROR) return;

  std::string& errors = thread_errors();
  if (errors.size() < kMaxErrorBytes) errors.append(errors.empty() ? "" : "; ").append(message);
  const std::lock_guard lock(listeners().mutex);
  const auto listener = listeners().by_owner.find(owner_of(context));
  if (listener != listeners().by_owner.end()) listener->second(message);
}

}  // namespace

std::string reason(int status) {
  char words[AV_ERROR_MAX_STRING_SIZE] = {};
  av_strerror(status, words, sizeof words);
  return words;
}

void check(int status, std::string_view action) {
  if (status >= 0) return;
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  const std::string said = take_errors();
  throw Error(fmt::format("FFmpeg's libraries could not {}: {}", action,
                          said.empty() ? reason(status) : said),
              "Try another --codec or --container; -v shows more.");
}

std::string tag(const AVDictionary* tags, const char* key) {
  const AVDictionaryEntry* entry = av_dict_get(tags, key, nullptr, 0);
  return entry != nullptr ? std::string(trimmed(entry->value)) : std::string();
}

void set_tag(AVDictionary** tags, const char* key, const std::string& value) {
  if (!value.empty()) check(av_dict_set(tags, key, valid_utf8(value).c_str(), 0), "set a tag");
}

void copy_stream(const AVStream& from, AVStream& to) {
  check(avcodec_parameters_copy(to.codecpar, from.codecpar), "describe a stream");
  check(av_dict_copy(&to.metadata, from.metadata, 0), "describe a stream");
  to.time_base = from.time_base;
  to.avg_frame_rate = from.avg_frame_rate;
  to.r_frame_rate = from.r_frame_rate;
  to.sample_aspect_ratio = from.sample_aspect_ratio;
  to.disposition = from.disposition;
}

void capture_messages() {
  static std::once_flag once;
  std::call_once(once, [] { av_log_set_callback(on_message); });
  thread_errors().clear();
}

void hide_in_messages(std::string_view secret) {
  const std::lock_guard lock(listeners().mutex);
  if (!secret.empty()) listeners().secrets.emplace(secret);
}

std::string take_errors() { return std::exchange(thread_errors(), {}); }

ErrorListener::ErrorListener(const void* owner, std::function<void(std::string_view)> heard)
    : owner_(owner) {
  const std::lock_guard lock(listeners().mutex);
  listeners().by_owner[owner] = std::move(heard);
}

ErrorListener::~ErrorListener() {
  const std::lock_guard lock(listeners().mutex);
  listeners().by_owner.erase(owner_);
}

}  // namespace rushes::libav
