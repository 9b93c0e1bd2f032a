// The reference decoder is run on made-up bits. A macroblock that breaks a rule is made again.

#include "tests/reference/h264/random_stream.h"

#include "host/codec/h264/format/stream.h"
#include "tests/reference/h264/decoder.h"
#include "tests/reference/h264/random_entropy.h"

namespace rushes::h264::reference {
namespace {

class StreamMaker {
 public:
  StreamMaker(const Shape& shape, Random& random)
      : shape_(shape), random_(random), crop_{random.below(8), random.below(4)} {}

  std::vector<std::uint8_t> frame(int number) {
    std::vector<std::uint8_t> stream;
    sequence_set().append_to(stream);
    const int id = random_.below(3);
    const int coder = random_.below(2);
    picture_set(id, coder, random_.below(5) > 0 ? 1 : 0).append_to(stream);

    std::vector<BitString> headers;
    std::vector<std::uint8_t> only_headers = stream;
    const int longest = 1 + shape_.macroblocks() / (1 + random_.below(4));
    for (int first = 0; first < shape_.macroblocks(); first += 1 + random_.below(longest)) {
      BitString& header = headers.emplace_back(slice_header(first, id, number));
      if (coder == 1) header.align(1);
      BitString ended = header;
      ended.put(1, 1);
      ended.append_to(only_headers);
    }

    const std::vector<Slice> slices = StreamParser().read_frame(only_headers);
    Frame frame(*slices.front().picture->sequence);
    for (std::size_t i = 0; i < slices.size(); ++i)
      slice_data(frame, slices[i], headers[i]).append_to(stream);
    return stream;
  }

 private:
  int between(int least, int most) { return least + random_.below(most + 1 - least); }

  // Clause 7.3.2.1.1.1. A list may be left out, be the default, or end early.
  void put_weights(BitString& out, int lists) {
    if (out.put(random_.below(2), 1) == 0) return;
    for (int list = 0; list < lists; ++list) {
      if (out.put(random_.below(2), 1) == 0) continue;
      const int heaviest = random_.below(4) == 0 ? 255 : 24;
      for (int i = 0, last = 8; i < (list < 6 ? 16 : 64) && last != 0; ++i) {
        const int next = random_.below(i == 0 ? 4 : 60) == 0 ? 0 : between(4, heaviest);
        out.put_signed(static_cast<std::int8_t>(next - std::exchange(last, next)));
      }
    }
  }

  // Clause 7.3.2.1.1, for High 4:2:2 Intra.
  BitString sequence_set() {
    BitString out;
    for (const int byte : {0x67, 122, 0x10, 51}) out.put(byte, 8);
    for (const int value : {0, shape_.is_422 ? 2 : 1, shape_.depth - 8, shape_.depth - 8})
      out.put_number(value);
    out.put(0, 1);
    put_weights(out, 8);
    for (const int value : {0, 2, 0}) out.put_number(value);
    out.put(0, 1);
    for (const int value : {shape_.columns - 1, shape_.rows - 1}) out.put_number(value);
    out.put(0b111, 3);
    for (const int value : {0, crop_[0], 0, crop_[1]}) out.put_number(value);
    out.put(0b01, 2);
    return out;
  }

  // Clause 7.3.2.2.
  BitString picture_set(int id, int coder, int allows_8x8) {
    BitString out;
    out.put(0x68, 8);
    for (const int value : {id, 0}) out.put_number(value);
    out.put(2 * coder, 2);
    for (const int value : {0, 0, 0}) out.put_number(value);
    out.put(0, 3);
    const int chroma_offset = between(-12, 12);
    for (const int value : {0, 0, chroma_offset}) out.put_signed(value);
    out.put(0b100, 3);
    out.put(allows_8x8, 1);
    put_weights(out, 6 + 2 * allows_8x8);
    out.put_signed(random_.below(2) == 0 ? chroma_offset : between(-12, 12));
    out.put(1, 1);
    return out;
  }

  // Clause 7.3.3, for an IDR picture.
  BitString slice_header(int first, int picture_set, int number) {
    BitString out;
    out.put(0x65, 8);
    for (const int value : {first, 7, picture_set}) out.put_number(value);
    out.put(0, 4);
    out.put_number(number);
    out.put(0, 2);
    const int qp = random_.below(random_.below(3) == 0 ? 6 : 52 + shape_.qp_offset());
    out.put_signed(qp - shape_.qp_offset() - 26);
    if (out.put_number(random_.below(3)) != 1) {
      for (int i = 0; i < 2; ++i) out.put_signed(between(-6, 6));
    }
    return out;
  }

  BitString slice_data(Frame& frame, const Slice& slice, const BitString& header) {
    RandomEntropy entropy(random_, header);
    entropy.initialise_contexts(slice.qp - shape_.qp_offset());
    entropy.initialise_engine();
    for (int address = slice.first; address < slice.end;) {
      entropy.change_leanings();
      RandomEntropy attempt = entropy;
      try {
        read_macroblock(frame, slice, address, attempt);
      } catch (const Violation&) {
        continue;
      }
      // PCM never breaks a rule, and so would be most of what is left.
      if (frame.macroblocks[address].is_pcm() && random_.below(8) > 0) continue;
      entropy = attempt;
      ++address;
      if (slice.picture->is_cabac) entropy.terminate(address == slice.end);
    }
    if (!slice.picture->is_cabac) entropy.written().put(1, 1);
    return entropy.written();
  }

  Shape shape_;
  Random& random_;
  int crop_[2];
};

}  // namespace

std::vector<std::vector<std::uint8_t>> random_stream(const Shape& shape, int frames,
                                                     Random& random) {
  StreamMaker maker(shape, random);
  std::vector<std::vector<std::uint8_t>> stream;
  stream.reserve(frames);
  for (int number = 0; number < frames; ++number) stream.push_back(maker.frame(number));
  return stream;
}

}  // namespace rushes::h264::reference
