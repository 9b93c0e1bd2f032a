#include "host/bench/made_clip.h"

#include <sys/mman.h>

#include <cerrno>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "host/codec/native_codec.h"
#include "host/frame/footage.h"
#include "host/pipeline/output_writer.h"
#include "io/source/probe.h"

namespace rushes {
namespace {

constexpr int kMadeFrames = 8;

File memory_file() {
  const int descriptor = memfd_create("rushes-bench", MFD_CLOEXEC);
  if (descriptor < 0) throw file_error("create", "a file in memory", errno);
  return {descriptor, "a file in memory"};
}

}  // namespace

MadeClip::MadeClip(const Codec& codec, int width, int height) : file_(memory_file()) {
  OutputFormat format{{.codec = &codec,
                       .layout = codec.layout(width, height, FieldOrder::Progressive),
                       .rate = {24, 1}}};
  const NativeCodec::Encoder* native = find_native_encoder(codec);
  if (native != nullptr) format.layout = native->input_layout(codec, format.layout);
  // In MOV, libavformat would mislabel 10-bit 4:2:2 H.264 as AVC-Intra.
  format.container = codec.containers().front();
  const std::unique_ptr<FrameEncoder> encoder = native != nullptr ? native->open(format) : nullptr;
  BufferPool pool;

  const SyntheticFootage footage(format.layout);
  OutputWriter writer(
      format, native != nullptr ? Implementation::Native : Implementation::Ffmpeg,
      [&](const StreamParameters& stream) { return open_movie(format, stream, {}, file_); });
  for (int i = 0; i < kMadeFrames; ++i) {
    throw_if_stopped();
    const Picture picture = footage.frame(i);
    writer.write_frame(encoder ? OutputFrame{.packet = encoder->encode_picture(picture, {}, pool)}
                               : OutputFrame{.picture = picture});
  }
  writer.finish({});
  info_ = probe_clip("/proc/self/fd/" + std::to_string(file_.descriptor()));
}

}  // namespace rushes
