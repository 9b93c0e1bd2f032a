#include "host/service/watch/sound_watch.h"

#include <algorithm>
#include <filesystem>

#include "host/base/json.h"
#include "host/service/watch/open_writers.h"
#include "io/framing/completeness.h"

namespace rushes::service {
namespace {

constexpr Milliseconds kDay = Milliseconds{24} * 3600 * 1000;
// For a clip with no sound at all. One that has some waits a day for a second recorder's.
constexpr Milliseconds kLongestWait = 7 * kDay;

bool is_sound_file(const SeenFile& file) {
  const std::string type = lower_case(std::filesystem::path(file.path).extension().native());
  return type == ".wav" || type == ".bwf" || type == ".rf64";
}

}  // namespace

bool SoundWatch::step(const Strings& ignored) {
  std::vector<SeenFile> files;
  try {
    files = files_below(intake_.sound_folders(), ignored, intake_.confinement());
  } catch (const UsageError&) {
    return false;  // the settings file is being edited, and any job will say what is wrong with it
  }
  std::erase_if(files, std::not_fn(is_sound_file));
  if (files != files_) unchanged_.lap();
  files_ = std::move(files);
  if (files_.empty() || unchanged_.seconds() < settle_seconds_) return false;
  const SeenFile& last = *std::ranges::max_element(files_, {}, &SeenFile::status_changed);
  const Milliseconds written = last.status_changed / 1'000'000;
  if (written <= newest_ || is_being_written(last.path)) return false;
  newest_ = written;
  noticed_ = now_ms();
  return true;
}

bool SoundWatch::has_more_for(const Job& job, Store& store) const {
  const Milliseconds age = now_ms() - job.created;
  // A file server's clock may be ahead of this one.
  if (std::min(newest_, noticed_) < job.created || age > kLongestWait) return false;
  return age < kDay || std::ranges::any_of(store.clips(job.id), [](const Clip& clip) {
           return Json::parse(clip.json).value("sync", Json()).is_null();
         });
}

}  // namespace rushes::service
