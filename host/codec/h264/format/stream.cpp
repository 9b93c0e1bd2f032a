#include "host/codec/h264/format/stream.h"

#include <tuple>

namespace rushes::h264 {
namespace {

enum UnitType { kSliceUnit = 1, kIdrSliceUnit = 5, kSequenceUnit = 7, kPictureUnit = 8 };

// A lane's position in the bits of several frames must fit in 31 bits.
constexpr std::size_t kMaxPacketBytes = 60'000'000;

int type_of(ByteSpan unit) { return unit[0] & 31; }

template <class Sets>
const auto& find_set(const Sets& sets, int id) {
  const auto found = sets.find(id);
  require(found != sets.end(), "a parameter set is missing");
  require(found->second.set != nullptr, found->second.obstacle.c_str());
  return found->second;
}

template <class Stored, class Read>
void store(Stored& stored, ByteSpan unit, Read read) {
  stored = {std::string(text_of(unit))};
  try {
    stored.set = std::make_shared<decltype(read())>(read());
  } catch (const Obstacle& obstacle) {
    stored.obstacle = obstacle.what();
  }
}

auto coding_of(const PictureSet& set) {
  return std::tie(set.sequence, set.is_cabac, set.allows_8x8, set.chroma_qp_offsets, set.weights);
}

void check_tiling(std::vector<Slice>& slices) {
  require(!slices.empty(), "a packet holds no picture");
  const Slice& first = slices.front();
  int end = first.picture->sequence->shape.macroblocks();
  for (auto slice = slices.rbegin(); slice != slices.rend(); end = slice++->first) {
    slice->end = end;
    require(slice->first < end, "its slices are out of order");
    require(slice->frame_identity == first.frame_identity);
    // The standard allows this, but libavcodec decodes them all with the first's.
    require(coding_of(*slice->picture) == coding_of(*first.picture),
            "its slices have different parameter sets");
  }
  require(end == 0, "a slice is missing");
}

}  // namespace

void StreamParser::read_extradata(ByteSpan extradata) {
  constexpr std::size_t kFirstCountAt = 5;
  const bool is_record = extradata.size() > kFirstCountAt && extradata[0] == 1;
  length_bytes_ = is_record ? (extradata[4] & 3) + 1 : 0;
  try {
    if (!is_record) {
      for (const ByteSpan unit : split_into_units(extradata, 0)) read_parameter_set(unit);
      return;
    }
    std::size_t at = kFirstCountAt;
    for (const int count_mask : {31, 255}) {
      require(at < extradata.size());
      for (int count = extradata[at++] & count_mask; count > 0; --count) {
        require(at + 2 <= extradata.size());
        const std::size_t size = 2 + read_big_endian(&extradata[at], 2);
        require(at + size <= extradata.size());
        for (const ByteSpan unit : split_into_units(extradata.subspan(at, size), 2))
          read_parameter_set(unit);
        at += size;
      }
    }
  } catch (const Obstacle&) {
    // A frame that needs what is missing will say so.
  }
}

void StreamParser::read_parameter_set(ByteSpan unit) {
  if (type_of(unit) == kSequenceUnit) {
    HeaderBits bits(unit);
    const int profile = bits.bits(8);
    const int constraints = bits.bits(8);
    bits.bits(8);
    Stored<SequenceSet>& stored = sequences_[bits.natural(kMaxSequenceSetId)];
    // A set that is only repeated leaves its picture sets valid.
    if (stored.unit != text_of(unit))
      store(stored, unit, [&] { return read_sequence_set(bits, profile, constraints); });
  } else if (type_of(unit) == kPictureUnit) {
    HeaderBits bits(unit);
    Stored<PictureSet>& stored = pictures_[bits.natural(kMaxPictureSetId)];
    store(stored, unit, [&] {
      stored.sequence_id = bits.natural(kMaxSequenceSetId);
      return read_picture_set(bits, find_set(sequences_, stored.sequence_id).set);
    });
  }
}

Slice StreamParser::read_slice(ByteSpan unit) const {
  constexpr int kIntraSlice = 2;
  HeaderBits bits(unit);
  Slice slice{.unit = unit, .first = bits.natural(INT32_MAX)};
  const int type = bits.natural(9) % 5;
  const Stored<PictureSet>& stored = find_set(pictures_, bits.natural(kMaxPictureSetId));
  require(find_set(sequences_, stored.sequence_id).set == stored.set->sequence,
          "a parameter set is out of date");
  require(type == kIntraSlice, "it is long-GOP");
  slice.picture = stored.set;
  read_slice_header(bits, slice);
  return slice;
}

std::vector<Slice> StreamParser::read_frame(ByteSpan packet) {
  std::vector<Slice> slices;
  std::string obstacle = packet.size() > kMaxPacketBytes ? "a frame is over 60 MB" : "";
  for (const ByteSpan unit : split_into_units(packet, length_bytes_)) {
    try {
      require(unit[0] < 128);
      const int type = type_of(unit);
      require(type <= kSliceUnit || type >= kIdrSliceUnit, "its slices are partitioned");
      if (type != kSliceUnit && type != kIdrSliceUnit) {
        read_parameter_set(unit);
      } else if (obstacle.empty()) {
        slices.push_back(read_slice(unit));
      }
    } catch (const Obstacle& met) {
      if (obstacle.empty()) obstacle = met.what();
    }
  }
  require(obstacle.empty(), obstacle.c_str());
  check_tiling(slices);
  return slices;
}

std::string StreamParser::parameter_sets() const {
  std::string framed;
  const auto add = [&](const std::string& unit) {
    std::uint8_t prefix[4];
    const int size = length_bytes_ > 0 ? length_bytes_ : 4;
    write_big_endian(prefix, size, length_bytes_ > 0 ? unit.size() : 1);
    framed.append(text_of(ByteSpan(prefix).first(size))).append(unit);
  };
  for (const auto& [id, stored] : sequences_) add(stored.unit);
  for (const auto& [id, stored] : pictures_) add(stored.unit);
  return framed;
}

}  // namespace rushes::h264
