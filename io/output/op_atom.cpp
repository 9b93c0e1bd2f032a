#include "io/output/op_atom.h"

#include <fmt/core.h>

#include <stdexcept>

#include "io/mxf/avid_partitions.h"
#include "io/sound/pcm.h"

namespace rushes {
namespace {

class OpAtomWriter final : public Writer {
 public:
  OpAtomWriter(const OutputFormat& format, const Record& record, std::span<const File* const> files)
      : format_(format), atoms_(avid::atoms_of(format)) {
    if (files.size() != atoms_.size())
      throw std::invalid_argument("OP-Atom needs a file for the picture and for each channel");
    // Of a header, only the record can grow, and each of its characters takes two bytes.
    const std::size_t growth = 2 * record.padded_text().size();
    files_.reserve(files.size());
    for (int atom = 0; atom < std::ssize(files); ++atom) {
      files_.emplace_back(*files[atom], atoms_[atom],
                          avid::header_metadata(format, record, atoms_, atom).size() + growth);
    }
  }

  void write_frame(const OutputPacket& frame) override {
    files_[0].append({frame.packet.data, frame.packet.size});
  }

  void write_sound(int track, const Samples& samples) override {
    int atom = 1;
    for (int earlier = 0; earlier < track; ++earlier) atom += format_.sound[earlier].channels;
    const SoundFormat& sound = format_.sound[track];
    Samples mono(samples.size() / sound.channels);
    std::vector<std::uint8_t> bytes(mono.size() * pcm_sample_bytes(sound.samples));
    for (int channel = 0; channel < sound.channels; ++channel) {
      for (std::size_t i = 0; i < mono.size(); ++i) mono[i] = samples[i * sound.channels + channel];
      pack_pcm(mono, sound.samples, bytes.data());
      files_[atom + channel].append(bytes);
    }
  }

  void finish(const Record& record) override {
    for (int atom = 0; atom < std::ssize(files_); ++atom)
      files_[atom].finish(avid::header_metadata(format_, record, atoms_, atom));
  }

 private:
  OutputFormat format_;
  std::vector<avid::Atom> atoms_;
  std::vector<avid::AtomFile> files_;
};

}  // namespace

std::unique_ptr<Writer> open_op_atom(const OutputFormat& format, const Record& record,
                                     std::span<const File* const> files) {
  return std::make_unique<OpAtomWriter>(format, record, files);
}

std::string sound_atom_stem(const std::string& picture_stem, std::size_t channel) {
  return fmt::format("{}_A{:02}", picture_stem, channel);
}

}  // namespace rushes
