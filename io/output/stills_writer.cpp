#include <fmt/core.h>

#include <deque>
#include <filesystem>

#include "host/base/error.h"
#include "io/framing/completeness.h"
#include "io/output/still_headers.h"
#include "io/output/writer.h"
#include "io/sound/sound_writer.h"

namespace rushes {
namespace {

constexpr const char* kRecordName = ".rushes-record";
constexpr std::size_t kMaxRecordBytes = 65536;

void write_whole(File file, std::string_view contents) {
  file.write_at(0, bytes_of(contents));
  file.sync();
  file.close();
}

class StillWriter final : public Writer {
 public:
  StillWriter(OutputFormat format, const File& file) : format_(std::move(format)), file_(file) {}

  void write_frame(const OutputPacket& frame) override {
    if (picture_.owner)
      throw Error("it has more than one frame", "Give -o a folder, to get a sequence.");
    picture_ = frame.packet;
  }

  void write_sound(int /*track*/, const Samples& /*samples*/) override {}

  void finish(const Record& record) override {
    file_.write_at(0,
                   bytes_of(still_file({picture_.data, picture_.size}, format_, 0, record.text())));
  }

 private:
  OutputFormat format_;
  const File& file_;
  Packet picture_;
};

// A Broadcast WAV file, stamped with the clip's timecode.
struct WaveFile {
  WaveFile(File opened, const SoundFormat& sound, const OutputFormat& format)
      : file(std::move(opened)), muxer("wav", file), track(muxer, sound, SoundWriter::Coding::Pcm) {
    muxer.set_option("rf64", "auto");
    if (format.timecode) {
      muxer.set_option("write_bext", "1");
      libav::set_tag(&muxer.format().metadata, "time_reference",
                     std::to_string(samples_before_frame(format.timecode->frame, format.rate,
                                                         sound.sample_rate)));
    }
    muxer.start();
  }

  File file;
  Muxer muxer;
  SoundWriter track;
};

class SequenceWriter final : public Writer {
 public:
  SequenceWriter(const OutputFormat& format, const PendingOutput& folder)
      : format_(format), folder_(folder) {
    for (const SoundFormat& sound : format.sound) {
      sound_.emplace_back(folder.add_file(fmt::format("{}.{}.wav", format.name, sound_.size() + 1)),
                          sound, format);
    }
  }

  void write_frame(const OutputPacket& frame) override {
    const std::int64_t number = frames_ + (format_.timecode ? format_.timecode->frame : 0);
    write_whole(
        folder_.add_file(fmt::format("{}.{:08}.{}", format_.name, number, format_.codec->id)),
        still_file({frame.packet.data, frame.packet.size}, format_, frames_, ""));
    ++frames_;
  }

  void write_sound(int track, const Samples& samples) override {
    sound_[track].track.write(samples);
  }

  void finish(const Record& record) override {
    for (WaveFile& wave : sound_) {
      wave.muxer.finish();
      wave.file.sync();
      wave.file.close();
    }
    write_whole(folder_.add_file(kRecordName), record.text());
  }

 private:
  OutputFormat format_;
  const PendingOutput& folder_;
  std::deque<WaveFile> sound_;
  std::int64_t frames_ = 0;
};

}  // namespace

std::unique_ptr<Writer> open_still(const OutputFormat& format, const File& output) {
  return std::make_unique<StillWriter>(format, output);
}

std::unique_ptr<Writer> open_sequence(const OutputFormat& format, const PendingOutput& output) {
  return std::make_unique<SequenceWriter>(format, output);
}

std::optional<Record> record_of_sequence(const std::string& folder) {
  const std::string path = std::filesystem::path(folder) / kRecordName;
  return identity_of(path) ? Record::parse(File::open(path).read_text_at(0, kMaxRecordBytes))
                           : std::nullopt;
}

SequenceContents inspect_sequence(const std::string& folder) {
  namespace fs = std::filesystem;
  SequenceContents contents;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const fs::path name = entry.path().filename();
    const std::string type = name.extension();
    const std::string number = name.stem().extension();
    const bool ours = entry.is_regular_file() &&
                      name.stem().stem() == fs::path(folder).filename() && number.size() > 1 &&
                      number.find_first_not_of("0123456789", 1) == std::string::npos;
    if (ours && is_cut_short(File::open(entry.path()))) contents.has_cut_file = true;
    if (name == kRecordName) {
      contents.record = record_of_sequence(folder);
    } else if (ours && (type == ".dpx" || type == ".exr" || type == ".png")) {
      ++contents.frames;
    } else if (!ours || type != ".wav") {
      ++contents.foreign_files;
    }
  }
  return contents;
}

}  // namespace rushes
