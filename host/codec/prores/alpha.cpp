#include "host/codec/prores/alpha.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace rushes::prores {
namespace {

constexpr int kLongestRun = 2048;
constexpr int kLongestShortRun = 16;
constexpr int kHeaderBytesWithAlpha = 8;
// Within a packet.
constexpr int kHeaderStart = 8;
constexpr int kVersionByte = kHeaderStart + 3;
constexpr int kAlphaByte = kHeaderStart + 17;

// Past the end, every bit is 0.
class AlphaBits {
 public:
  explicit AlphaBits(ByteSpan bytes) : bytes_(bytes) {}

  bool ended() const { return at_ >= 8 * bytes_.size(); }
  int take(int count) {
    int value = 0;
    for (; count > 0; --count, ++at_)
      value = 2 * value + (ended() ? 0 : bytes_[at_ / 8] >> (7 - at_ % 8) & 1);
    return value;
  }

 private:
  ByteSpan bytes_;
  std::size_t at_ = 0;
};

// Calls visit(first, count, value) for each run, with the value in 16 bits.
template <class Visit>
void read_runs(ByteSpan bytes, int depth, int samples, Visit visit) {
  const int mask = (1 << depth) - 1;
  AlphaBits bits(bytes);
  for (int at = 0, value = mask; at < samples && !bits.ended();) {
    if (bits.take(1) == 1) {
      value += bits.take(depth);
    } else {
      const int size = bits.take(depth == 16 ? 6 : 3) + 1;
      value += bits.take(1) == 1 ? -size : size;
    }
    value &= mask;
    int more = 0;
    if (bits.take(1) == 0 && (more = bits.take(4)) == 0) more = bits.take(11);
    const int count = std::min(more + 1, samples - at);
    visit(at, count, value * (kOpaque / mask));
    at += count;
  }
}

// Appends the runs of one slice's samples.
void write_runs(const std::vector<std::uint16_t>& samples, std::vector<std::uint8_t>& out) {
  int free_bits = 0;
  const auto put = [&](int count, int value) {
    while (count-- > 0) {
      if (free_bits == 0) out.push_back(0);
      free_bits = (free_bits + 7) % 8;
      out.back() |= (value >> count & 1) << free_bits;
    }
  };
  int previous = kOpaque;
  for (auto run = samples.begin(); run != samples.end();) {
    const int value = *run;
    const auto end = std::find_if(run, samples.end(), [value](int each) { return each != value; });
    const int length = std::min(static_cast<int>(end - run), kLongestRun);
    const int difference = static_cast<std::int16_t>(value - std::exchange(previous, value));
    if (difference != 0 && std::abs(difference) <= 64) {
      put(8, (std::abs(difference) - 1) << 1 | (difference < 0 ? 1 : 0));
    } else {
      put(17, 1 << 16 | (difference & kOpaque));
    }
    length == 1 ? put(1, 1) : put(length <= kLongestShortRun ? 5 : 16, length - 1);
    run += length;
  }
}

int samples_across(const SlicePlace& place) { return kMacroblock * place.macroblocks; }

// Where the slice's sample `index` lies in the frame, which may be past its edge.
std::pair<int, int> position_of(const SlicePlace& place, int pictures, int index) {
  const int across = samples_across(place);
  return {kMacroblock * place.macroblock_x + index % across,
          place.first_row + pictures * (kMacroblock * place.macroblock_y + index / across)};
}

void append_slice(const Slice& slice, const Packet& packet, const FrameHeader& header,
                  const Picture& matte, std::vector<std::uint8_t>& out) {
  const std::size_t start = out.size();
  out.resize(start + kHeaderBytesWithAlpha);
  write_slice_header(slice.qscale, slice.sizes[0], slice.sizes[1], &out[start]);
  out[start] = kHeaderBytesWithAlpha * 8;
  write_big_endian(&out[start + kSliceHeaderBytes], 2, slice.sizes[2]);
  const std::uint8_t* colour = packet.data + slice.offset;
  out.insert(out.end(), colour, colour + slice.sizes[0] + slice.sizes[1] + slice.sizes[2]);

  std::vector<std::uint16_t> samples(std::size_t{kMacroblock} * samples_across(slice.place),
                                     kOpaque);
  for (int i = 0; matte.owner && i < std::ssize(samples); ++i) {
    const auto [x, y] = position_of(slice.place, header.pictures(), i);
    samples[i] = matte.planes[0].row<std::uint16_t>(
        std::min(y, header.height - 1))[std::min(x, header.width - 1)];
  }
  write_runs(samples, out);
}

}  // namespace

Picture decode_matte(const ParsedFrame& frame, const Packet& packet, BufferPool& pool) {
  const FrameHeader& header = frame.header;
  Picture matte;
  for (std::size_t i = 0; header.alpha_depth > 0 && i < frame.slices.size(); ++i) {
    const Slice& slice = frame.slices[i];
    if (slice.qscale == 0) continue;
    const ByteSpan bytes(
        packet.data + slice.offset + slice.sizes[0] + slice.sizes[1] + slice.sizes[2],
        frame.alpha_sizes[i]);
    const auto paint = [&](int first, int count, int value) {
      for (int index = first; value != kOpaque && index < first + count; ++index) {
        const auto [x, y] = position_of(slice.place, header.pictures(), index);
        if (x >= header.width || y >= header.height) continue;
        if (!matte.owner) {
          matte = take_matte(pool, header.width, header.height);
          std::fill_n(matte.planes[0].data, matte.planes[0].stride_bytes * header.height, 0xff);
        }
        matte.planes[0].row<std::uint16_t>(y)[x] = static_cast<std::uint16_t>(value);
      }
    };
    read_runs(bytes, header.alpha_depth, kMacroblock * samples_across(slice.place), paint);
  }
  return matte;
}

Packet with_matte(const Packet& packet, const Picture& matte, BufferPool& pool) {
  ParsedFrame frame;
  if (!parse_frame({packet.data, packet.size}, frame) || !frame.intact)
    throw std::logic_error("a frame that was just encoded does not parse");
  std::vector<std::uint8_t> out(
      packet.data, packet.data + kHeaderStart + read_big_endian(packet.data + kHeaderStart, 2));
  out[kVersionByte] = 1;
  out[kAlphaByte] = (out[kAlphaByte] & 0xf0U) | 2U;
  for (int picture = 0; picture < frame.header.pictures(); ++picture) {
    const int first = frame.first_slice[picture];
    const int count =
        frame.slices_per_row[picture] * divide_up(frame.header.rows_in(picture), kMacroblock);
    const std::size_t start = out.size();
    out.resize(start + kPictureHeaderBytes + std::size_t{2} * count);
    for (int i = 0; i < count; ++i) {
      const std::size_t before = out.size();
      append_slice(frame.slices[first + i], packet, frame.header, matte, out);
      write_big_endian(&out[start + kPictureHeaderBytes + std::size_t{2} * i], 2,
                       out.size() - before);
    }
    write_picture_header(out.size() - start, count, &out[start]);
  }
  write_big_endian(out.data(), 4, out.size());
  const Buffer memory = pool.take(out.size() + kPacketPadding);
  std::fill_n(std::ranges::copy(out, memory.get()).out, kPacketPadding, 0);
  return {memory, memory.get(), out.size()};
}

}  // namespace rushes::prores
