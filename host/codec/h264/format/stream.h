#pragma once

#include <map>
#include <string>

#include "host/codec/h264/format/headers.h"

namespace rushes::h264 {

// Follows a stream's parameter sets, and finds each frame's slices. The container's sets hold only
// until the packets give their own, since libavformat invents them for some MXF files.
class StreamParser {
 public:
  // Takes an avcC record, or units with start codes. It also says how packets are framed.
  void read_extradata(ByteSpan extradata);

  // Returns slices that tile the frame, and that point into the packet. Throws an Obstacle if there
  // are none that the decoder takes. Any parameter sets in the packet are kept in either case.
  std::vector<Slice> read_frame(ByteSpan packet);

  // Returns the parameter sets now in force, framed as in a packet.
  std::string parameter_sets() const;

 private:
  template <class Set>
  struct Stored {
    std::string unit;
    // Only one of these two is set.
    std::shared_ptr<const Set> set;
    std::string obstacle;
    int sequence_id = 0;
  };

  void read_parameter_set(ByteSpan unit);
  Slice read_slice(ByteSpan unit) const;

  int length_bytes_ = 0;
  std::map<int, Stored<SequenceSet>> sequences_;
  std::map<int, Stored<PictureSet>> pictures_;
};

}  // namespace rushes::h264
