#include "host/live/recording_files.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <random>

#include "host/base/error.h"
#include "io/files/overwrite_policy.h"
#include "io/mhl/mhl.h"
#include "io/source/probe.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

std::string with_suffix(const fs::path& path, const std::string& suffix) {
  return path.parent_path() / (path.stem().native() + suffix + path.extension().native());
}

// `path`, or else the same with -2, -3 and so on.
std::string free_name(const std::string& path) {
  std::string name = path;
  for (int number = 2; is_taken(name); ++number)
    name = with_suffix(path, fmt::format("-{}", number));
  return name;
}

bool is_empty_file(const std::string& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) && fs::is_empty(path, ignored);
}

std::string unfinished(const std::string& path) { return with_suffix(path, ".unfinished"); }

std::string folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

// It is locked, which keeps it out of another run's MHL while it grows.
File create_unfinished(const std::string& final_path) {
  const std::string folder = folder_of(final_path);
  if (std::error_code failure; !fs::create_directories(folder, failure) && failure)
    throw file_error("create the folder", folder, failure.value());
  const std::string path = free_name(unfinished(final_path));
  File file = File::create(path, path);
  flock(file.descriptor(), LOCK_EX);
  return file;
}

}  // namespace

File standard_output() { return {fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0), "standard output"}; }

struct RecordingFiles::Part {
  std::string final_path;
  File file;
  Record record;
  std::int64_t faults = 0;
  std::unique_ptr<OutputWriter> writer;
};

RecordingFiles::RecordingFiles(const OutputPlan& plan, LiveDestination destination,
                               std::function<void(const std::string&)> on_finished)
    : plan_(plan),
      destination_(std::move(destination)),
      on_finished_(std::move(on_finished)),
      frames_per_file_(
          destination_.segment_seconds > 0
              ? std::max(std::llround(destination_.segment_seconds * plan.format.rate.value()), 1LL)
              : INT64_MAX) {
  // A feed has no fingerprint, and no later run may take this recording for its own.
  std::random_device random;
  source_id_ = fmt::format("live:{:08x}{:08x}", random(), random());
}

RecordingFiles::~RecordingFiles() = default;

OutputWriter& RecordingFiles::next_frame(bool whole) {
  if (starts_file(frames_)) {
    close();
    open();
  }
  if (closing_.valid() && closing_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
    closing_.get();
  ++frames_;
  ++part_->record.frames;
  if (!whole) ++part_->faults;
  return writer();
}

OutputWriter& RecordingFiles::writer() const { return *part_->writer; }

void RecordingFiles::finish() {
  close();
  if (closing_.valid()) closing_.get();
}

void RecordingFiles::open() {
  std::string path = destination_.path;
  OutputFormat format = plan_.format;
  if (destination_.segment_seconds > 0) {
    // After a restart, the numbers carry on.
    do {
      path = with_suffix(destination_.path, fmt::format("_{:04}", ++number_));
    } while (is_taken(path) || is_taken(unfinished(path)));
    format.name = fs::path(path).stem();
    if (format.timecode) {
      format.timecode = Timecode::from_label(format.timecode->advanced(frames_).label(),
                                             format.timecode->rate, format.timecode->drop);
    }
  }
  const bool stream = is_stream();
  auto part =
      std::make_unique<Part>(Part{path, stream ? standard_output() : create_unfinished(path),
                                  Record{.source = source_id_, .settings = plan_.settings}});
  try {
    const auto open_file = [&](const StreamParameters& parameters) {
      return open_movie(format, parameters, part->record, part->file,
                        stream ? Delivery::Stream : Delivery::Recording);
    };
    part->writer = std::make_unique<OutputWriter>(format, plan_.encoder, open_file, /*live=*/true);
  } catch (...) {
    if (!stream) unlink(part->file.name().c_str());
    throw;
  }
  part_ = std::move(part);
}

void RecordingFiles::close() {
  // Whatever became of the file before, this one is finished.
  std::future<void> earlier = std::move(closing_);
  if (earlier.valid()) earlier.wait();
  if (part_)
    closing_ = std::async(std::launch::async, [this, part = std::move(part_)] { publish(*part); });
  if (earlier.valid()) earlier.get();
}

void RecordingFiles::publish(Part& part) const {
  if (part.faults > 0)
    part.record.damage = fmt::format("{} frames were dropped, lost or damaged", part.faults);
  if (is_stream()) return part.writer->finish(part.record);

  const std::string& kept = part.file.name();
  const bool replace =
      destination_.replace && (is_empty_file(part.final_path) || read_record(part.final_path));
  // A recording is never lost because its name was taken meanwhile.
  const std::string path = replace ? part.final_path : free_name(part.final_path);
  const std::string folder = folder_of(path);
  try {
    part.writer->finish(part.record);
    part.file.sync();
    if (!destination_.mhl_folder.empty())
      mhl::note_output(destination_.mhl_folder, path, part.file);
    part.file.close();
    if (!replace) {
      rename_without_replacing(kept, path);
    } else if (std::rename(kept.c_str(), path.c_str()) != 0) {
      throw file_error("write", path, errno);
    }
  } catch (const Error& error) {
    throw Error(error.cause(), fmt::format("{} What was recorded is in {}.", error.remedy(), kept));
  }
  File(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC), folder).sync();
  on_finished_(path);
}

}  // namespace rushes
