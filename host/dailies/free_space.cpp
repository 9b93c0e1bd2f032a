#include "host/dailies/free_space.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "host/dailies/logs/describe.h"
#include "io/files/overwrite_policy.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

struct Disk {
  fs::path folder;
  double added = 0;
  // A file that is replaced stays until its successor is whole.
  double largest_replaced = 0;
};

}  // namespace

double nominal_bytes_per_frame(const OutputFormat& format) {
  if (format.bit_rate > 0) return static_cast<double>(format.bit_rate) / 8 / format.rate.value();
  return format.codec->bits_per_pixel / 8 * format.layout.width * format.layout.height;
}

double sound_bytes_per_frame(const OutputFormat& format) {
  double bytes = 0;
  for (const SoundFormat& track : format.sound) {
    const double sample_bytes = format.container == Container::Mp4     ? 0.25
                                : track.samples == SampleFormat::Int16 ? 2
                                                                       : 3;
    bytes += sample_bytes * track.channels * track.sample_rate / format.rate.value();
  }
  return bytes;
}

void check_free_space(const BatchPlan& batch) {
  std::map<std::uint64_t, Disk> disks;
  std::error_code failure;
  for (std::size_t i = 0; i < batch.clips.size(); ++i) {
    const ClipReport& report = batch.reports[i];
    for (std::size_t k = 0; batch.clips[i].has_work && k < report.outputs.size(); ++k) {
      const Destination& place = batch.clips[i].destinations[k];
      const fs::path folder = nearest_folder_above(place.base);
      Disk& disk =
          disks.try_emplace(identity_of(folder).value_or(FileIdentity()).first, Disk{folder})
              .first->second;
      const OutputFormat& format = report.outputs[k].format;
      const double bytes = static_cast<double>(report.frames) *
                           (nominal_bytes_per_frame(format) + sound_bytes_per_frame(format));
      const auto there = static_cast<double>(fs::file_size(place.file(), failure));
      const double replaced = failure ? 0 : std::min(there, bytes);
      disk.added += bytes - replaced;
      if ((*report.setups)[k].options.overwrite)
        disk.largest_replaced = std::max(disk.largest_replaced, replaced);
    }
  }
  for (const auto& [device, disk] : disks) {
    const fs::space_info space = fs::space(disk.folder, failure);
    const double needed = disk.added + disk.largest_replaced;
    // Some network shares give no size at all.
    if (failure || space.capacity == 0 || needed <= static_cast<double>(space.available)) continue;
    throw Error::disk_full(
        fmt::format("the outputs need about {} of space in {}, which has {} free",
                    describe_bytes(needed), disk.folder.native(),
                    describe_bytes(static_cast<double>(space.available))),
        "Free some space, choose another disk with -o or a smaller --codec, or add "
        "--no-space-check to start anyway.");
  }
}

}  // namespace rushes
