#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "host/base/digest.h"
#include "host/base/file.h"
#include "io/files/text_file.h"
#include "io/looks/looks.h"
#include "io/looks/lut_text.h"
#include "io/looks/ocio.h"

namespace rushes {
namespace {

// The largest cube, written generously.
constexpr std::size_t kMaxLutBytes = std::size_t{128} << 20U;
// The rest of a plan needs room too.
constexpr std::size_t kMaxSteps = 14;

std::string temporary_folder() {
  const char* chosen = std::getenv("TMPDIR");
  return chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
}

// OpenColorIO reads only from a path, and goes by its extension.
class TemporaryCopy {
 public:
  TemporaryCopy(const std::string& text, const std::string& extension)
      : path_(temporary_folder() + "/rushes-XXXXXX" + extension) {
    const File file(mkstemps(path_.data(), static_cast<int>(extension.size())), path_);
    if (file.descriptor() < 0)
      throw Error(file_error("create", path_, errno).cause(),
                  "Set TMPDIR to a folder that can be written.");
    file.write_at(0, bytes_of(text));
  }
  TemporaryCopy(const TemporaryCopy&) = delete;
  TemporaryCopy& operator=(const TemporaryCopy&) = delete;
  ~TemporaryCopy() { unlink(path_.c_str()); }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

ocio::ConstProcessorRcPtr processor_of(const ocio::ConstTransformRcPtr& transform) {
  return ocio::Config::CreateRaw()->getProcessor(transform);
}

ocio::GroupTransformRcPtr read_operations(const std::string& text, const std::string& extension) {
  const TemporaryCopy copy(text, extension);
  try {
    const auto file = ocio::FileTransform::Create();
    file->setSrc(copy.path().c_str());
    ocio::GroupTransformRcPtr group = processor_of(file)->createGroupTransform();
    ocio::ClearAllCaches();
    for (int i = 0; i < group->getNumTransforms(); ++i) {
      if (const auto cube = ocio::DynamicPtrCast<ocio::Lut3DTransform>(group->getTransform(i)))
        cube->setInterpolation(ocio::INTERP_TETRAHEDRAL);
    }
    return group;
  } catch (const ocio::Exception& exception) {
    // Its message lists every format that it tried; the one that was meant comes last.
    std::string reason = reason_of(exception);
    for (std::size_t at = 0; (at = reason.find(copy.path())) != std::string::npos;)
      reason.replace(at, copy.path().size(), "it");
    const std::size_t detail = reason.rfind("Error parsing");
    throw Error(
        "OpenColorIO cannot read it: " + reason.substr(detail == std::string::npos ? 0 : detail),
        "Export or download the LUT again.");
  }
}

Transform steps_of(const ocio::MatrixTransform& operation) {
  double m[16];
  double offset[4];
  operation.getMatrix(m);
  operation.getOffset(offset);
  return Transform().then(
      Affine{Matrix3::of_rows({m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}),
             {offset[0], offset[1], offset[2]}});
}

Transform steps_of(const ocio::RangeTransform& range) {
  constexpr double kFar = 1e30;
  const bool low = range.hasMinInValue();
  const bool high = range.hasMaxInValue();
  const double gain = low && high ? (range.getMaxOutValue() - range.getMinOutValue()) /
                                        (range.getMaxInValue() - range.getMinInValue())
                                  : 1;
  const double offset = low    ? range.getMinOutValue() - gain * range.getMinInValue()
                        : high ? range.getMaxOutValue() - range.getMaxInValue()
                               : 0;
  Transform transform;
  transform.then(Affine{Matrix3::gain(gain), {offset, offset, offset}});
  if (range.getStyle() == ocio::RANGE_CLAMP)
    transform.then(
        step::Clamp{low ? range.getMinOutValue() : -kFar, high ? range.getMaxOutValue() : kFar});
  return transform;
}

Transform steps_of(const ocio::Lut1DTransform& table) {
  std::vector<float> rgb(3 * table.getLength());
  for (unsigned long i = 0; i < table.getLength(); ++i)
    table.getValue(i, rgb[3 * i], rgb[3 * i + 1], rgb[3 * i + 2]);
  return Transform().then(step::Table1D(rgb));
}

Transform steps_of(const ocio::Lut3DTransform& table) {
  const unsigned long size = table.getGridSize();
  std::vector<float> rgb(3 * size * size * size);
  for (unsigned long i = 0; i < size * size * size; ++i)
    table.getValue(i % size, i / size % size, i / size / size, rgb[3 * i], rgb[3 * i + 1],
                   rgb[3 * i + 2]);
  return Transform().then(step::Table3D(static_cast<int>(size), rgb));
}

// Nothing for an operation that rushes has no exact steps for.
std::optional<Transform> exact_steps(const ocio::ConstTransformRcPtr& operation) {
  const bool forward = operation->getDirection() == ocio::TRANSFORM_DIR_FORWARD;
  if (const auto* decision = dynamic_cast<const ocio::CDLTransform*>(operation.get())) {
    Cdl cdl{.saturation = decision->getSat()};
    decision->getSlope(cdl.slope.data());
    decision->getOffset(cdl.offset.data());
    decision->getPower(cdl.power.data());
    const bool clamps = decision->getStyle() == ocio::CDL_ASC;
    if (forward) return cdl.transform(clamps);
    if (cdl.saturation * cdl.slope[0] * cdl.slope[1] * cdl.slope[2] > 0) return cdl.inverse(clamps);
  }
  if (!forward) return std::nullopt;
  if (const auto* matrix = dynamic_cast<const ocio::MatrixTransform*>(operation.get()))
    return steps_of(*matrix);
  if (const auto* range = dynamic_cast<const ocio::RangeTransform*>(operation.get()))
    return steps_of(*range);
  if (const auto* cube = dynamic_cast<const ocio::Lut3DTransform*>(operation.get()))
    return steps_of(*cube);
  const auto* curve = dynamic_cast<const ocio::Lut1DTransform*>(operation.get());
  if (curve != nullptr && !curve->getInputHalfDomain() && curve->getHueAdjust() == ocio::HUE_NONE)
    return steps_of(*curve);
  return std::nullopt;
}

// Tables, matrices and CDLs are kept as they are. A run of other operations becomes one fine
// curve if it keeps the channels apart, and otherwise the whole file becomes a cube.
Transform translate(const ocio::GroupTransformRcPtr& operations, std::vector<std::string>& notes) {
  Transform transform;
  bool baked = false;
  bool needs_cube = false;
  auto run = ocio::GroupTransform::Create();
  const auto end_run = [&] {
    if (run->getNumTransforms() == 0) return;
    const auto processor = processor_of(std::exchange(run, ocio::GroupTransform::Create()));
    baked = true;
    needs_cube = needs_cube || processor->hasChannelCrosstalk();
    if (!needs_cube) transform.then(bake_channels(function_of(processor)));
  };
  for (int i = 0; i < operations->getNumTransforms(); ++i) {
    if (const auto steps = exact_steps(operations->getTransform(i))) {
      end_run();
      transform.then(*steps);
    } else {
      run->appendTransform(operations->getTransform(i));
    }
  }
  end_run();
  needs_cube = needs_cube || transform.steps().size() > kMaxSteps;
  if (!baked && !needs_cube) return transform;

  const PixelFunction exact = function_of(processor_of(operations));
  if (needs_cube)
    transform = Transform().then(step::Table3D(kBakedPoints, sample_cube(exact, kBakedPoints)));
  notes.push_back("it is baked into a table; the error against OpenColorIO, in 10-bit codes: " +
                  error_over_cube(exact, function_of(transform)).text());
  return transform;
}

}  // namespace

LoadedLook load_lut(const std::string& path, std::optional<Range> in_levels,
                    std::optional<Range> out_levels) {
  constexpr Named<StrictLut (*)(std::string_view)> kFormats[] = {
      {".cube", strict_cube}, {".3dl", strict_3dl}, {".clf", strict_clf}};
  const std::string text = read_text_file(path, kMaxLutBytes);
  const auto* format = find_id(kFormats, std::filesystem::path(path).extension().native());
  if (format == nullptr)
    throw Error("its name does not end in .cube, .3dl or .clf",
                "Export the LUT in one of those formats.");
  const StrictLut lut = format->value(text);
  const Range in = in_levels.value_or(lut.video_in ? Range::Video : Range::Full);
  const Range out = out_levels.value_or(lut.video_out ? Range::Video : Range::Full);

  quieten_ocio();
  LoadedLook loaded{.fingerprint = fmt::format("{}/{}/{}", digest_of(lut.text), id_of(kRanges, in),
                                               id_of(kRanges, out))};
  if ((lut.video_in && !in_levels) || (lut.video_out && !out_levels))
    loaded.notes.emplace_back(
        "it says that it works in video levels; --lut-in-range and --lut-out-range override that");
  try {
    loaded.look.transform.then(lut_levels(in))
        .then(lut.tables
                  ? *lut.tables
                  : translate(read_operations(lut.text, std::string(format->id)), loaded.notes))
        .then(lut_levels(out).inverse());
  } catch (const ocio::Exception& exception) {
    throw Error("OpenColorIO cannot apply it: " + reason_of(exception), "Export it as a .cube.");
  }
  return loaded;
}

}  // namespace rushes
