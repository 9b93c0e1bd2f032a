#include "cuda/nvdec/surface_copier.h"

#include "cuda/nvdec/abilities.h"
#include "cuda/stream.h"

namespace rushes::cuda {
namespace {

class StreamCopier final : public SurfaceCopier {
 public:
  explicit StreamCopier(std::shared_ptr<Context> context) : stream_(std::move(context)) {}

  void* driver_context() override {
    stream_.context().select();
    return current_driver_context();
  }
  void* driver_stream() override { return stream_.get(); }

  // Waiting here frees the surface at once, and lets any stream read the picture with no event.
  Picture copy(const Surface& surface) override {
    stream_.context().select();
    const DevicePicture picture(stream_.context(), surface.layout);
    unpack_surface(surface, picture.planes, stream_.get());
    stream_.wait();
    return {picture.layout, picture.planes, picture.memory.buffer()};
  }

 private:
  Stream stream_;
};

}  // namespace

std::unique_ptr<SurfaceCopier> make_surface_copier(std::shared_ptr<Context> context) {
  return std::make_unique<StreamCopier>(std::move(context));
}

}  // namespace rushes::cuda
