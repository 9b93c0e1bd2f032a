// Stands in for libcuda.so.1 and libnvcuvid.so.1, so that libavcodec's real NVDEC code runs on the
// emulated GPU. docs/contributing.md lists its settings.

#include <ffnvcodec/dynlink_cuda.h>
#include <ffnvcodec/dynlink_cuviddec.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <map>
#include <string>

#include "tests/cuda/driver/bridge.h"
#include "tests/cuda/driver/oracle.h"

namespace {

namespace gpu = emulation::bridge;

constexpr auto kFailed = static_cast<CUresult>(999);

std::string setting(const char* name, const char* usual) {
  const char* given = std::getenv((std::string("RUSHES_EMULATION_") + name).c_str());
  return given != nullptr ? given : usual;
}

CUresult status(bool worked) { return worked ? CUDA_SUCCESS : kFailed; }

class Decoder {
 public:
  explicit Decoder(const CUVIDDECODECREATEINFO& info)
      : info_(info),
        sample_bytes_(info.bitDepthMinus8 > 0 ? 2 : 1),
        // No kernel may count on aligned rows.
        pitch_((info.ulTargetWidth + 37) * sample_bytes_),
        height_((info.ulTargetHeight + 1) / 2 * 2) {}
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() {
    gpu::release(surface_, false);
    gpu::release(staging_, true);
  }

  CUresult decode(const CUVIDPICPARAMS& picture) {
    static std::atomic<long> decoded = 0;
    if (++decoded == std::stol(setting("NVDEC_FAULT_AT", "0"))) return kFailed;
    if (picture.CurrPicIdx >= static_cast<int>(info_.ulNumDecodeSurfaces)) return kFailed;
    constexpr int kStartCodeBytes = 3;
    const std::string_view bytes(reinterpret_cast<const char*>(picture.pBitstreamData),
                                 picture.nBitstreamDataLen);
    std::vector<std::string_view> slices;
    for (std::size_t i = picture.nNumSlices, end = bytes.size(); i-- > 0;) {
      slices.push_back(bytes.substr(0, end).substr(picture.pSliceDataOffsets[i] + kStartCodeBytes));
      end = picture.pSliceDataOffsets[i];
    }
    // Like the hardware, it says nothing of damage.
    pictures_[picture.CurrPicIdx] = emulation::picture_with(slices);
    return CUDA_SUCCESS;
  }

  CUresult map(int index, unsigned long long& address, unsigned& pitch, void* stream) {
    if (is_mapped_) gpu::fail("a surface is held while another is mapped");
    if (surface_ == nullptr) surface_ = gpu::allocate(size(), false);
    if (staging_ == nullptr) staging_ = static_cast<std::uint8_t*>(gpu::allocate(size(), true));
    if (surface_ == nullptr || staging_ == nullptr) return kFailed;
    std::memset(staging_, 0xc3, size());
    if (pictures_[index] != nullptr) lay_out(*pictures_[index]);
    is_mapped_ = gpu::upload(surface_, staging_, size(), stream);
    address = reinterpret_cast<std::uintptr_t>(surface_);
    pitch = pitch_;
    return status(is_mapped_);
  }

  void unmap() {
    gpu::spoil(surface_, size());
    is_mapped_ = false;
  }

 private:
  std::size_t size() const { return 3 * height_ * pitch_; }

  void lay_out(const AVFrame& frame) const {
    const AVPixFmtDescriptor& format =
        *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
    const bool is_planar = info_.ChromaFormat == cudaVideoChromaFormat_444;
    for (int plane = 0; plane < 3; ++plane) {
      const std::size_t step = plane == 0 || is_planar ? sample_bytes_ : 2 * sample_bytes_;
      std::uint8_t* top = staging_ + (is_planar ? plane : std::min(plane, 1)) * height_ * pitch_ +
                          (plane == 2 && !is_planar ? sample_bytes_ : 0);
      for (int y = 0; y < frame.height >> (plane == 0 ? 0 : format.log2_chroma_h); ++y) {
        for (int x = 0; x < frame.width >> (plane == 0 ? 0 : format.log2_chroma_w); ++x) {
          unsigned sample = 0;
          std::memcpy(
              &sample,
              &frame.data[plane][std::ptrdiff_t{y} * frame.linesize[plane]] + x * sample_bytes_,
              sample_bytes_);
          sample <<= 8 * sample_bytes_ - format.comp[0].depth;
          std::memcpy(top + y * pitch_ + x * step, &sample, sample_bytes_);
        }
      }
    }
  }

  CUVIDDECODECREATEINFO info_;
  std::size_t sample_bytes_;
  std::size_t pitch_;
  std::size_t height_;
  std::map<int, const AVFrame*> pictures_;
  void* surface_ = nullptr;
  std::uint8_t* staging_ = nullptr;
  bool is_mapped_ = false;
};

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,performance-no-int-to-ptr): NVIDIA's own interface
extern "C" {

CUresult cuCtxGetCurrent(void** context) {
  return status((*context = gpu::current_context()) != nullptr);
}
CUresult cuCtxPushCurrent_v2(void* context) { return status(gpu::enter(context)); }
CUresult cuCtxPopCurrent_v2(void** /*context*/) { return CUDA_SUCCESS; }

CUresult cuDeviceGetAttribute(int* value, int /*attribute*/, int /*device*/) {
  *value = 32;
  return CUDA_SUCCESS;
}

CUresult cuGetErrorName(CUresult /*error*/, const char** text) {
  *text = "CUDA_ERROR_UNKNOWN";
  return CUDA_SUCCESS;
}

CUresult cuGetErrorString(CUresult error, const char** text) { return cuGetErrorName(error, text); }

// From FFmpeg 6, libavcodec copies each surface to a pool of its own, with these three.
CUresult cuMemAlloc_v2(void** memory, std::size_t size) {
  return status((*memory = gpu::allocate(size, false)) != nullptr);
}

CUresult cuMemFree_v2(void* memory) {
  gpu::release(memory, false);
  return CUDA_SUCCESS;
}

CUresult cuMemcpy2DAsync_v2(const CUDA_MEMCPY2D* copy, void* stream) {
  return status(gpu::copy_on_device(reinterpret_cast<void*>(copy->dstDevice), copy->dstPitch,
                                    reinterpret_cast<void*>(copy->srcDevice), copy->srcPitch,
                                    copy->WidthInBytes, copy->Height, stream));
}

// These follow NVIDIA's application note for each generation.
CUresult cuvidGetDecoderCaps(CUVIDDECODECAPS* caps) {
  const bool is_newest = setting("NVDEC", "turing") == "blackwell";
  const bool is_hevc = caps->eCodecType == cudaVideoCodec_HEVC;
  const bool is_supported = caps->eChromaFormat == cudaVideoChromaFormat_444 ? is_hevc
                            : caps->eChromaFormat == cudaVideoChromaFormat_422
                                ? is_newest
                                : is_hevc || is_newest || caps->nBitDepthMinus8 == 0;
  caps->bIsSupported = is_supported ? 1 : 0;
  caps->nNumNVDECs = std::stoi(setting("NVDEC_ENGINES", "1"));
  caps->nMaxWidth = caps->nMaxHeight = is_hevc || is_newest ? 8192 : 4096;
  caps->nMaxMBCount = caps->nMaxWidth * caps->nMaxHeight / 256;
  caps->nMinWidth = is_hevc ? 144 : 48;
  caps->nMinHeight = is_hevc ? 144 : 16;
  return CUDA_SUCCESS;
}

CUresult cuvidCreateDecoder(Decoder** decoder, const CUVIDDECODECREATEINFO* info) {
  if (info->ulNumDecodeSurfaces > std::stoul(setting("NVDEC_SURFACES", "32"))) return kFailed;
  *decoder = new Decoder(*info);
  return CUDA_SUCCESS;
}

CUresult cuvidDestroyDecoder(Decoder* decoder) {
  delete decoder;
  return CUDA_SUCCESS;
}

CUresult cuvidDecodePicture(Decoder* decoder, const CUVIDPICPARAMS* picture) {
  return decoder->decode(*picture);
}

CUresult cuvidMapVideoFrame64(Decoder* decoder, int index, unsigned long long* address,
                              unsigned* pitch, const CUVIDPROCPARAMS* how) {
  return decoder->map(index, *address, *pitch, how->output_stream);
}

CUresult cuvidUnmapVideoFrame64(Decoder* decoder, unsigned long long /*address*/) {
  decoder->unmap();
  return CUDA_SUCCESS;
}
}
// NOLINTEND(readability-identifier-naming,performance-no-int-to-ptr)
