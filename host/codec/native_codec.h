#pragma once

#include <memory>

#include "host/codec/batch_decoder.h"
#include "host/codec/frame_codec.h"
#include "host/codec/video_format.h"

namespace rushes {

// What probing has found out about a source's pictures.
struct SourceStream {
  // It is as libavcodec decodes it, with the container's field order if the frames give none.
  Layout layout;
  // It is empty if the container has none.
  std::string fourcc;
};

// One of rushes' own codecs, on the CPU. It may lack its encoder or its decoder.
struct NativeCodec {
  struct Encoder {
    // Returns the layout that it takes pictures in: `wanted`, but perhaps deeper or larger. A
    // larger one becomes the file's size, and the pipeline makes the spare pixels black. Throws an
    // Error with the way out if the codec cannot hold such a picture.
    Layout (*input_layout)(const Codec& codec, const Layout& wanted);
    StreamParameters (*describe_stream)(const VideoFormat& format);
    // Returns the size that a frame aims at.
    std::size_t (*frame_bytes)(const VideoFormat& format);
    std::unique_ptr<FrameEncoder> (*open)(const VideoFormat& format);
    // This is set if alpha is coded apart from the colour, and so can be added to a frame that a
    // GPU or libavcodec has coded.
    Packet (*add_matte)(const Packet& frame, const Picture& matte, BufferPool& pool) = nullptr;
  };

  struct Decoder {
    // Returns whether it can decode this source. libavcodec decodes those that it declines.
    bool (*takes)(const SourceStream& source);
    std::unique_ptr<FrameDecoder> (*open)(const SourceStream& source);
    // It can decode at 1/2 or 1/4 of the size, if this is that large.
    int max_lowres = 1;
    // With fewer bits it is under twice as fast as libavcodec, and runs only if it is asked for.
    int least_depth = 8;
  };

  // It is the id of a CodecFamily, which is also libavcodec's name for a source's codec.
  std::string_view id;
  std::optional<Encoder> encoder;
  std::optional<Decoder> decoder;
  // A codec has this in place of `decoder` if its frames are decoded before they reach the workers.
  // It declines frames that are not in `layout`.
  std::unique_ptr<BatchDecoder> (*open_batch_decoder)(const Layout& layout,
                                                      ByteSpan extradata) = nullptr;
};

// Each of these returns null if rushes has none.
const NativeCodec::Encoder* find_native_encoder(const Codec& codec);
const NativeCodec::Decoder* find_native_decoder(std::string_view id);
std::unique_ptr<BatchDecoder> open_batch_decoder(std::string_view id, const Layout& layout,
                                                 ByteSpan extradata);

}  // namespace rushes
