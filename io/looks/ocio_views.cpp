#include <fmt/core.h>

#include <algorithm>

#include "host/base/digest.h"
#include "host/base/file.h"
#include "io/looks/looks.h"
#include "io/looks/ocio.h"

namespace rushes {
namespace {

// Spreads linear light over a cube's 0..1 by ACEScct, from just under black to `top`.
Transform shaper(double top) {
  const Curve curve = colour_space_named("acescct").curve();
  const double low = curve.encode(-0.001);
  const double gain = 1 / (curve.encode(top) - low);
  return Transform()
      .then(step::Encode{curve})
      .then(Affine{Matrix3::gain(gain), {-low * gain, -low * gain, -low * gain}});
}

Transform unshaper(double top) {
  const Transform forward = shaper(top);
  return Transform()
      .then(std::get<Affine>(forward.steps()[1]).inverse())
      .then(step::Decode{std::get<step::Encode>(forward.steps()[0]).curve});
}

PixelFunction chain(std::vector<PixelFunction> functions) {
  return [all = std::move(functions)](std::vector<float>& rgb) {
    for (const PixelFunction& function : all) function(rgb);
  };
}

Affine between(std::string_view from, std::string_view to) {
  return {gamut_matrix(gamut_named(from), gamut_named(to))};
}

PixelFunction builtin(const char* style) {
  const auto transform = ocio::BuiltinTransform::Create();
  transform->setStyle(style);
  return function_of(ocio::Config::CreateRaw()->getProcessor(transform));
}

std::string error_note(const BakingError& error, std::string_view over) {
  return fmt::format(
      "it is baked into a {}-point table; the error against OpenColorIO {}, in 10-bit codes: {}",
      kBakedPoints, over, error.text());
}

// `typed` as the configuration spells it, or its default.
std::string choose(std::string_view what, const std::string& typed, const char* otherwise,
                   const std::vector<std::string>& names) {
  if (typed.empty() && *otherwise != '\0') return otherwise;
  const auto found = std::ranges::find_if(
      names, [&](const std::string& name) { return lower_case(name) == lower_case(typed); });
  if (found != names.end()) return *found;
  throw Error(fmt::format("it has no {} '{}'", what, typed),
              fmt::format("Give --{} one of: {}.", what, joined(names, ", ")));
}

// The colour space in which to hand over linear light, and its gamut.
std::pair<std::string, std::string_view> linear_entry(const ocio::Config& config,
                                                      std::vector<std::string>& notes) {
  for (const char* name : {"aces_interchange", "ACES2065-1", "ACES - ACES2065-1"}) {
    if (config.getColorSpace(name)) return {name, "ap0"};
  }
  const auto working = config.getColorSpace("scene_linear");
  if (!working)
    throw Error("it has neither an aces_interchange nor a scene_linear role",
                "Name the camera's colour space in it with --ocio-input.");
  const std::string name = working->getName();
  const std::string_view gamut = id_key(name).find("acescg") != std::string::npos ? "ap1" : "bt709";
  notes.push_back(
      fmt::format("it has no aces_interchange role, so '{}' is taken to be linear {}; --ocio-input "
                  "names another way in",
                  name, gamut));
  return {name, gamut};
}

LoadedLook bake_view(const OcioRequest& request) {
  const auto config = ocio::Config::CreateFromFile(request.config.c_str());
  std::vector<std::string> names(config->getNumDisplays());
  for (int i = 0; i < std::ssize(names); ++i) names[i] = config->getDisplay(i);
  const std::string display =
      choose("display", request.display, config->getDefaultDisplay(), names);
  names.resize(config->getNumViews(display.c_str()));
  for (int i = 0; i < std::ssize(names); ++i) names[i] = config->getView(display.c_str(), i);
  const std::string view =
      choose("view", request.view, config->getDefaultView(display.c_str()), names);

  LoadedLook loaded{.display = display};
  const auto [input, gamut] = request.input.empty() ? linear_entry(*config, loaded.notes)
                                                    : std::pair(request.input, std::string_view());
  const PixelFunction exact = function_of(config->getProcessor(
      input.c_str(), display.c_str(), view.c_str(), ocio::TRANSFORM_DIR_FORWARD));
  std::vector<float> cube;
  if (gamut.empty()) {
    cube = sample_cube(exact, kBakedPoints);
    loaded.look.transform.then(step::Table3D(kBakedPoints, cube));
    loaded.notes.push_back(
        error_note(error_over_cube(exact, function_of(loaded.look.transform)), "over all codes"));
  } else {
    constexpr double kTop = 222;
    const std::string_view grid = gamut == "bt709" ? gamut : "ap1";
    cube = sample_cube(chain({function_of(unshaper(kTop).then(between(grid, gamut))), exact}),
                       kBakedPoints);
    loaded.look.in = colour_space_named(fmt::format("linear/{}", gamut));
    loaded.look.transform.then(between(gamut, grid))
        .then(shaper(kTop))
        .then(step::Table3D(kBakedPoints, cube));
    loaded.notes.push_back(error_note(error_over_scenes(exact, function_of(loaded.look.transform),
                                                        Transform().then(between("bt709", gamut))),
                                      "over scene colours"));
  }
  loaded.fingerprint =
      digest_of({reinterpret_cast<const char*>(cube.data()), cube.size() * sizeof(float)});
  return loaded;
}

}  // namespace

// The table stops short of the display. It holds a wide gamut, in which the rendering is smooth,
// and the sharp clip to Rec.709 is computed afterwards.
LoadedLook load_aces_rendering() {
  constexpr double kTop = 48;
  quieten_ocio();
  const Curve even = colour_space_named("srgb").curve();
  const PixelFunction render = builtin("ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-VIDEO_1.0");
  const Transform store = Transform()
                              .then(Affine{rgb_to_xyz(gamut_named("bt2020")).inverse()})
                              .then(step::Encode{even});
  const std::vector<float> cube = sample_cube(
      chain({function_of(unshaper(kTop).then(between("ap1", "ap0"))), render, function_of(store)}),
      kBakedPoints);

  LoadedLook loaded;
  loaded.look.transform.then(between("ap0", "ap1"))
      .then(shaper(kTop))
      .then(step::Table3D(kBakedPoints, cube))
      .then(step::Decode{even})
      .then(between("bt2020", "bt709"))
      .then(step::Clamp{})
      .then(step::Encode{colour_space_named("bt1886").curve()});
  const PixelFunction display = builtin("DISPLAY - CIE-XYZ-D65_to_REC.1886-REC.709");
  const PixelFunction exact =
      chain({render, display, function_of(Transform().then(step::Clamp{}))});
  loaded.notes.push_back(error_note(error_over_scenes(exact, function_of(loaded.look.transform),
                                                      Transform().then(between("bt709", "ap0"))),
                                    "over scene colours"));
  return loaded;
}

LoadedLook load_ocio_view(const OcioRequest& request) {
  constexpr std::int64_t kMaxConfigBytes = 16 << 20;
  if (File::open(request.config).size() > kMaxConfigBytes)
    throw Error("it is larger than the limit of 16 MB", "Check that this is the right file.");
  quieten_ocio();
  try {
    return bake_view(request);
  } catch (const ocio::Exception& exception) {
    throw Error(
        fmt::format("OpenColorIO {} cannot use it: {}", ocio::GetVersion(), reason_of(exception)),
        "Check it with ociocheck, or export the view as a LUT for --lut.");
  }
}

}  // namespace rushes
