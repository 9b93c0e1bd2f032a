#pragma once

#include <functional>
#include <future>

#include "host/pipeline/output_writer.h"
#include "host/plan/output_plan.h"

namespace rushes {

// Where a live recording goes.
struct LiveDestination {
  // A file's path, or "-" for standard output.
  std::string path;
  // 0 is one file. Otherwise the files are `path` with _0001 and so on before its extension.
  double segment_seconds = 0;
  // Whether a daily that already has the one file's name is replaced at the end.
  bool replace = false;
  // The folder for whose MHL each file is noted, if any.
  std::string mhl_folder;
};

File standard_output();

// The files of one recording. Each grows as `<name>.unfinished.<extension>`, which always plays and
// which nothing ever clears away, and gets its own name once it is whole.
class RecordingFiles {
 public:
  // `plan` must outlive this. `on_finished` hears each file's path, on another thread.
  RecordingFiles(const OutputPlan& plan, LiveDestination destination,
                 std::function<void(const std::string&)> on_finished);
  ~RecordingFiles();

  bool is_stream() const { return destination_.path == "-"; }

  // Frames count from 0 over all the files.
  bool starts_file(std::int64_t frame) const { return frame % frames_per_file_ == 0; }
  // Call it once for each frame, in order. `whole` is false for a damaged frame or a stand-in.
  OutputWriter& next_frame(bool whole);
  // Of the last frame.
  OutputWriter& writer() const;

  // Waits until every file has its name. If that fails, the Error says what was kept.
  void finish();

 private:
  struct Part;

  void open();
  void close();
  void publish(Part& part) const;

  const OutputPlan& plan_;
  LiveDestination destination_;
  std::function<void(const std::string&)> on_finished_;
  std::int64_t frames_per_file_;
  std::string source_id_;

  std::int64_t frames_ = 0;
  int number_ = 0;
  std::unique_ptr<Part> part_;
  // Flushing a file to the disk must not hold up the next.
  std::future<void> closing_;
};

}  // namespace rushes
