#include "io/output/still_headers.h"

extern "C" {
#include <libavutil/crc.h>
}

#include <bit>

#include "host/base/bytes.h"

namespace rushes {
namespace {

// In all three formats the record follows this, and ends at its closing brace.
constexpr std::string_view kRecordMark = "rushes record: ";
constexpr std::size_t kStillHeaderBytes = 8192;

std::uint8_t* at(std::string& file, std::size_t offset) {
  return reinterpret_cast<std::uint8_t*>(&file.at(offset));
}

std::string number(std::uint64_t value, int size, bool big_endian) {
  std::string bytes(size, '\0');
  (big_endian ? write_big_endian : write_little_endian)(at(bytes, 0), size, value);
  return bytes;
}

// SMPTE ST 12's packed form. Above 30 frames a second it counts pairs.
std::uint32_t packed_timecode(const Timecode& timecode) {
  const Timecode::Label label = timecode.label();
  const int frames = label.frames / divide_up(labels_per_second(timecode.rate), 30);
  const auto digits = [](int value) {
    return static_cast<std::uint32_t>(value / 10 << 4 | value % 10);
  };
  return digits(label.hours) << 24 | digits(label.minutes) << 16 | digits(label.seconds) << 8 |
         digits(frames) | (timecode.drop ? 0x40U : 0);
}

void complete_png(std::string& file, const std::string& record) {
  constexpr std::size_t kAfterFirstChunk = 33;
  if (record.empty()) return;
  const std::string chunk = std::string("tEXtComment\0", 12) + record;
  const std::uint32_t crc =
      ~av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), ~0U, bytes_of(chunk).data(), chunk.size());
  file.insert(kAfterFirstChunk, number(chunk.size() - 4, 4, true) + chunk + number(crc, 4, true));
}

// Adds the film and television headers, and the record as user data. Offsets are SMPTE ST 268's.
void complete_dpx(std::string& file, const OutputFormat& format,
                  const std::optional<Timecode>& timecode, const std::string& record) {
  constexpr std::size_t kGenericBytes = 1664;
  constexpr std::size_t kIndustryBytes = 384;
  const bool big_endian = file.starts_with("SDPX");
  const auto put = [&](std::size_t offset, std::uint64_t value) {
    file.replace(offset, 4, number(value, 4, big_endian));
  };

  std::string user = record.empty() ? "" : std::string("rushes").append(26, '\0') + record;
  user.resize(round_up<std::size_t>(user.size(), 4));
  // Numbers that are all ones are undefined; text is empty.
  file.insert(kGenericBytes, std::string(kIndustryBytes, '\0') + user);
  file.replace(1712, 20, 20, '\xff');
  file.replace(1920, 52, 52, '\xff');
  put(4, kGenericBytes + kIndustryBytes + user.size());
  put(16, file.size());
  put(28, kIndustryBytes);
  put(32, user.size());
  put(808, kGenericBytes + kIndustryBytes + user.size());
  put(1724, std::bit_cast<std::uint32_t>(static_cast<float>(format.rate.value())));
  put(1940, std::bit_cast<std::uint32_t>(static_cast<float>(format.rate.value())));
  if (timecode) put(1920, packed_timecode(*timecode));

  // libavcodec calls every picture linear. 2 is linear, 3 logarithmic and 6 Rec.709.
  const int transfer = format.tags.transfer;
  file[801] =
      static_cast<char>(transfer == 1                                                    ? 6
                        : transfer == 8                                                  ? 2
                        : transfer == ColourTags::kUnspecified && format.tags.gamma == 0 ? 3
                                                                                         : 0);
  file[802] = static_cast<char>(format.tags.primaries == 1 ? 6 : 0);
  // The input device's name is where grading systems look for the reel.
  file.replace(1556, std::min<std::size_t>(format.reel.size(), 31), format.reel.substr(0, 31));
}

// New attributes push the scan lines along, so the table of their offsets is corrected.
void complete_exr(std::string& file, const OutputFormat& format,
                  const std::optional<Timecode>& timecode, const std::string& record) {
  const auto attribute = [](const std::string& name, const std::string& type,
                            const std::string& value) {
    return name + '\0' + type + '\0' + number(value.size(), 4, false) + value;
  };
  std::string added = record.empty() ? "" : attribute("comments", "string", record);
  if (timecode)
    added += attribute("timeCode", "timecode", number(packed_timecode(*timecode), 8, false));
  if (!format.reel.empty()) added += attribute("reelName", "string", format.reel);
  // FFmpeg 6 and later write the rate themselves.
  if (file.substr(0, kStillHeaderBytes).find("framesPerSecond") == std::string::npos)
    added += attribute("framesPerSecond", "rational",
                       number(format.rate.num, 4, false) + number(format.rate.den, 4, false));
  if (const Gamut* gamut = format.gamut) {
    std::string points;
    for (const Chromaticity& point : {gamut->red, gamut->green, gamut->blue, gamut->white}) {
      for (const double value : {point.x, point.y})
        points += number(std::bit_cast<std::uint32_t>(static_cast<float>(value)), 4, false);
    }
    added += attribute("chromaticities", "chromaticities", points);
  }

  std::size_t end = 8;
  while (file.at(end) != '\0') {
    const std::size_t size_offset = file.find('\0', file.find('\0', end) + 1) + 1;
    end = size_offset + 4 + read_little_endian(at(file, size_offset), 4);
  }
  const std::size_t first_line = read_little_endian(at(file, end + 1), 8);
  for (std::size_t entry = end + 1; entry < first_line; entry += 8) {
    write_little_endian(at(file, entry), 8, read_little_endian(at(file, entry), 8) + added.size());
  }
  file.insert(end, added);
}

}  // namespace

std::string still_file(ByteSpan coded, const OutputFormat& format, std::int64_t frame,
                       const std::string& record) {
  std::string file(text_of(coded));
  const std::string marked = record.empty() ? "" : std::string(kRecordMark) + record;
  const auto timecode =
      format.timecode ? std::optional(format.timecode->advanced(frame)) : std::nullopt;
  if (format.codec->is(kPng)) complete_png(file, marked);
  if (format.codec->is(kDpx)) complete_dpx(file, format, timecode, marked);
  if (format.codec->is(kExr)) complete_exr(file, format, timecode, marked);
  return file;
}

std::string record_in_still(const File& file) {
  const std::string header = file.read_text_at(0, kStillHeaderBytes);
  const std::size_t mark = header.find(kRecordMark);
  if (mark == std::string::npos) return {};
  return header.substr(mark + kRecordMark.size());
}

}  // namespace rushes
