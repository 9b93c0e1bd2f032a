#include "io/sound/bwf.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/error.h"
#include "io/files/binary_fields.h"
#include "io/files/text_file.h"
#include "io/files/xml.h"
#include "io/sound/pcm.h"

namespace rushes {
namespace {

constexpr int kMaxChunks = 4096;
constexpr std::size_t kMaxChunkBytes = 4 << 20;
constexpr int kMaxChannels = 128;
constexpr std::uint64_t kSizeIsElsewhere = 0xffffffff;
// Over a year at the highest rate.
constexpr double kLatestStamp = 1e14;
constexpr std::string_view kFromTheRecorder = "Copy it from the recorder again.";

std::uint64_t riff_number(std::string_view bytes, std::size_t at, int size) {
  return number_at(bytes, at, size, false);
}

std::string text_at(std::string_view bytes, std::size_t at, std::size_t size) {
  const std::string_view field = part_of(bytes, at, size);
  return plain_text(trimmed(field.substr(0, field.find('\0'))));
}

SoundFormat format_of(std::string_view chunk) {
  constexpr std::uint64_t kInteger = 1;
  constexpr std::uint64_t kFloat = 3;
  constexpr std::uint64_t kExtensible = 0xfffe;
  const std::uint64_t tag = riff_number(chunk, riff_number(chunk, 0, 2) == kExtensible ? 24 : 0, 2);
  const std::uint64_t channels = riff_number(chunk, 2, 2);
  const std::uint64_t rate = riff_number(chunk, 4, 4);
  if (channels == 0 || rate < 1000) throw Error("its format is damaged", kFromTheRecorder);
  if (channels > kMaxChannels || rate > kHighestSampleRate) {
    throw Error(fmt::format("it is past the limit of {} channels and {} Hz", kMaxChannels,
                            kHighestSampleRate),
                "Export fewer tracks.");
  }
  const std::uint64_t bytes = riff_number(chunk, 12, 2) / channels;
  SoundFormat format{static_cast<int>(rate), static_cast<int>(channels)};
  if (tag == kInteger && bytes >= 2 && bytes <= 4) {
    format.samples = static_cast<SampleFormat>(bytes - 2);
  } else if (tag == kFloat && (bytes == 4 || bytes == 8)) {
    format.samples = bytes == 4 ? SampleFormat::Float32 : SampleFormat::Float64;
  } else {
    throw Error("it is not PCM of 16 bits or more", "Export it as 24-bit Broadcast WAV.");
  }
  format.channel_names.resize(channels);
  return format;
}

// "24000/1001", "29.97" or Sound Devices' "023.976-ND".
std::optional<Ratio> rate_of(std::string_view text) {
  const std::vector<std::string_view> parts = split(text.substr(0, text.find_first_of("-ND")), '/');
  const double rate = parse_number(trimmed(parts[0])).value_or(0) /
                      (parts.size() > 1 ? parse_number(trimmed(parts[1])).value_or(0) : 1);
  if (!(rate >= 20 && rate <= 240)) return std::nullopt;
  return nearest_standard_rate(rate);
}

// Recorders that predate iXML write lines such as "sSCENE=12A" in the description.
void read_description(const std::string& description, Bwf& bwf) {
  std::map<std::string, std::string> keys;
  for (const std::string_view line : words_of(description, "\n")) {
    const std::size_t equals = line.find('=');
    if (equals != std::string_view::npos && equals > 1)
      keys.emplace(line.substr(1, equals - 1), trimmed(line.substr(equals + 1)));
  }
  bwf.scene = keys["SCENE"];
  bwf.take = keys["TAKE"];
  bwf.roll = keys["TAPE"];
  bwf.note = keys["NOTE"];
  bwf.timecode_rate = rate_of(keys["SPEED"]);
  bwf.drop = keys["SPEED"].ends_with("-DF");
  for (int i = 0; i < bwf.format.channels; ++i)
    bwf.format.channel_names[i] = keys[fmt::format("TRK{}", i + 1)];
}

void read_bext(std::string_view chunk, Bwf& bwf) {
  constexpr std::size_t kStampAt = 338;
  if (chunk.size() < kStampAt + 8) return;
  read_description(text_at(chunk, 0, 256), bwf);
  bwf.maker = text_at(chunk, 256, 32);
  if (const std::uint64_t stamp = riff_number(chunk, kStampAt, 8);
      static_cast<double>(stamp) < kLatestStamp)
    bwf.stamp = stamp;
  // Any character may stand between the numbers.
  std::string when = text_at(chunk, 320, 10) + "T" + text_at(chunk, 330, 8);
  if (when.size() != 19) return;
  when[4] = when[7] = '-';
  when[13] = when[16] = ':';
  if (starts_like(when, "9999-99-99T99:99:99")) bwf.recorded = when;
}

void read_ixml(std::string_view chunk, Bwf& bwf) {
  pugi::xml_document document;
  // What was parsed before a fault, such as padding or an unescaped note, is still good.
  xml::parse(document, plain_text(chunk.substr(0, chunk.find('\0'))));
  const pugi::xml_node root = xml::child(document, "BWFXML");
  // Tags can be empty or doubled.
  const auto text = [](const pugi::xml_node& parent, std::string_view name) {
    return xml::text(parent.find_child([&](const pugi::xml_node& node) {
      return xml::is_named(node, name) && !xml::text(node).empty();
    }));
  };
  const auto number = [&](const pugi::xml_node& parent, std::string_view name) {
    return std::clamp(parse_number(text(parent, name)).value_or(0), 0.0, kLatestStamp);
  };
  const auto prefer = [](std::string& into, const std::string& value) {
    if (!value.empty()) into = value;
  };
  prefer(bwf.scene, text(root, "SCENE"));
  prefer(bwf.take, text(root, "TAKE"));
  prefer(bwf.roll, text(root, "TAPE"));
  prefer(bwf.note, text(root, "NOTE"));
  bwf.circled = same_id(text(root, "CIRCLED"), "true");
  bwf.family = text(xml::child(root, "FILE_SET"), "FAMILY_UID");
  bwf.family_index = text(xml::child(root, "FILE_SET"), "FILE_SET_INDEX");

  const pugi::xml_node speed = xml::child(root, "SPEED");
  if (const auto rate = rate_of(text(speed, "TIMECODE_RATE"))) {
    bwf.timecode_rate = rate;
    bwf.drop = same_id(text(speed, "TIMECODE_FLAG"), "DF");
  }
  const double stamp = number(speed, "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI") * 0x1p32 +
                       number(speed, "TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO");
  if (bwf.stamp.value_or(0) == 0 && stamp > 0 && stamp < kLatestStamp)
    bwf.stamp = std::llround(stamp);
  const double stamp_rate = number(speed, "TIMESTAMP_SAMPLE_RATE");
  if (bwf.stamp == std::llround(std::min(stamp, kLatestStamp)) && stamp_rate >= 1000 &&
      stamp_rate <= kHighestSampleRate)
    bwf.stamp_rate = static_cast<int>(stamp_rate);

  int position = 0;
  for (const pugi::xml_node& track : xml::find_all(xml::child(root, "TRACK_LIST"), "TRACK")) {
    ++position;
    const double given = number(track, "INTERLEAVE_INDEX");
    const double channel = given >= 1 ? given : position;
    if (channel <= bwf.format.channels)
      prefer(bwf.format.channel_names[static_cast<int>(channel) - 1], text(track, "NAME"));
  }
}

}  // namespace

Bwf read_bwf(const File& file) {
  const std::string start = file.read_text_at(0, 12);
  if (start.size() < 12 || !start.ends_with("WAVE") ||
      !(start.starts_with("RIFF") || start.starts_with("RF64") || start.starts_with("BW64"))) {
    throw Error(start.empty() ? "it is empty" : "it is not a WAV file", kFromTheRecorder);
  }
  Bwf bwf{.path = file.name()};
  const std::int64_t file_size = file.size();
  std::map<std::string, std::string> chunks;
  std::int64_t data_bytes = 0;
  std::int64_t at = 12;
  for (int count = 0; at + 8 <= file_size; ++count) {
    // What follows the sound may be no chunks at all.
    if (count == kMaxChunks && bwf.data_offset > 0) break;
    if (count == kMaxChunks)
      throw Error(fmt::format("it is past the limit of {} chunks", kMaxChunks), "Export it again.");
    const std::string header = file.read_text_at(at, 8);
    const std::string id = lower_case(header.substr(0, 4));
    std::uint64_t size = riff_number(header, 4, 4);
    at += 8;
    const auto left = static_cast<std::uint64_t>(file_size - at);
    if (id == "data" && bwf.data_offset == 0) {
      if (size == kSizeIsElsewhere && chunks.contains("ds64"))
        size = riff_number(chunks["ds64"], 8, 8);
      // Some recorders go on past 4 GB, and let the size wrap.
      if (size > 0 && size < left) size += (left - size) >> 32U << 32U;
      // A recorder that lost power never wrote the size.
      bwf.cut_off = size == 0 || size > left;
      if (bwf.cut_off) size = left;
      bwf.data_offset = at;
      data_bytes = static_cast<std::int64_t>(size);
    } else if (id == "fmt " || id == "bext" || id == "ixml" || id == "ds64") {
      chunks.try_emplace(id, file.read_text_at(at, std::min(size, kMaxChunkBytes)));
    }
    at += static_cast<std::int64_t>(size + size % 2);
  }
  bwf.format = format_of(chunks["fmt "]);
  bwf.length =
      data_bytes / (std::int64_t{pcm_sample_bytes(bwf.format.samples)} * bwf.format.channels);
  if (bwf.length == 0) throw Error("it holds no sound", kFromTheRecorder);
  bwf.stamp_rate = bwf.format.sample_rate;
  read_bext(chunks["bext"], bwf);
  read_ixml(chunks["ixml"], bwf);
  return bwf;
}

void read_pcm(const File& file, const Bwf& bwf, std::int64_t first, std::span<std::uint8_t> bytes) {
  const int frame_bytes = bwf.format.channels * pcm_sample_bytes(bwf.format.samples);
  if (file.read_at(bwf.data_offset + first * frame_bytes, bytes) < bytes.size()) {
    throw Error(bwf.path + " became shorter while it was being read",
                "Wait for any copy to end, and run the command again.", true);
  }
}

Samples read_samples(const File& file, const Bwf& bwf, std::int64_t first, std::int64_t count) {
  const int channels = bwf.format.channels;
  const int bytes = pcm_sample_bytes(bwf.format.samples);
  Samples samples(count * channels);
  const std::int64_t from = std::max<std::int64_t>(first, 0);
  const std::int64_t length = std::min(first + count, bwf.length) - from;
  if (length <= 0) return samples;
  std::vector<std::uint8_t> raw(length * channels * bytes);
  read_pcm(file, bwf, from, raw);
  unpack_pcm(raw, bwf.format.samples, samples.data() + (from - first) * channels);
  return samples;
}

}  // namespace rushes
