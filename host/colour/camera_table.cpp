// Every curve that rushes knows. Constants keep their published digits; a change of unit is left
// as arithmetic, so that each can be checked against its document.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/colour/colour_space.h"

namespace rushes {
namespace {

using enum Range;
using Kind = Segment::Kind;
constexpr TransferFunction::Use kScene = TransferFunction::Use::Scene;
constexpr TransferFunction::Use kDisplay = TransferFunction::Use::Display;

Segment line(double slope, double offset) { return {.kind = Kind::Line, .a = slope, .d = offset}; }

Segment log_2(double a, double b, double c, double d) {
  return {.kind = Kind::Log, .a = a, .b = b, .c = c, .d = d};
}

Segment log_e(double a, double b, double c, double d) {
  return log_2(a * std::numbers::ln2, b, c, d);
}

Segment log_10(double a, double b, double c, double d) {
  return log_e(a / std::numbers::ln10, b, c, d);
}

Segment power(double a, double c, double p, double d) {
  return {.kind = Kind::Power, .a = a, .c = c, .d = d, .p = p};
}

double ire_signal(double ire) { return (64 + 876 * ire) / 1023; }

// Canon and Sony's first logs are published for an input where 1 is a 90% reflector.
Curve canon_log(double a, double b, double d) {
  return {{log_10(-a, -b / 0.9, 1, d).below(0, d), log_10(a, b / 0.9, 1, d)}};
}

Curve sony_log(double gain) {
  const double black = ire_signal(0.030001222851889303);
  return {{line(5 * gain / 0.9 * 876 / 1023, black).below(0, black),
           log_10(0.432699 * 876 / 1023, gain / 0.9, 0.037584, ire_signal(0.646596))}};
}

Curve square_toe_log(double cut, double gain, double shift, const Segment& log) {
  return {{power(gain, shift, 2, 0).below(cut, gain * std::pow(cut + shift, 2)), log}};
}

Curve gopro_log(double base, double gain) {
  return {{log_e(1 / std::log(base), (base - 1) * gain, 1, 0)}};
}

// The first Canon Log cameras gain highlight range up to ISO 850.
TransferFunction::Variant clog_at(int iso) {
  return {canon_log(0.45310179, 10.1596, 0.12512248), 7.2 * std::min(iso, 850) / 850};
}

// clang-format off
TransferFunction::Variant logc3_at(int exposure_index) {
  struct Row { double index, cut, a, c, d, e, f, clip_signal; };
  constexpr Row kRows[] = {
    {160, 0.005561, 0.269036, 0.080216, 0.381991, 5.842037, 0.092778, 0.8128},
    {200, 0.006208, 0.266007, 0.076621, 0.382478, 5.776265, 0.092782, 0.8341},
    {250, 0.006871, 0.262978, 0.072941, 0.382966, 5.710494, 0.092786, 0.8549},
    {320, 0.007622, 0.259627, 0.068768, 0.383508, 5.637732, 0.092791, 0.8773},
    {400, 0.008318, 0.256598, 0.064901, 0.383999, 5.571960, 0.092795, 0.8968},
    {500, 0.009031, 0.253569, 0.060939, 0.384493, 5.506188, 0.092800, 0.9158},
    {640, 0.009840, 0.250219, 0.056443, 0.385040, 5.433426, 0.092805, 0.9362},
    {800, 0.010591, 0.247190, 0.052272, 0.385537, 5.367655, 0.092809, 0.9539},
    {1000, 0.011361, 0.244161, 0.047996, 0.386036, 5.301883, 0.092814, 0.9711},
    {1280, 0.012235, 0.240810, 0.043137, 0.386590, 5.229121, 0.092819, 0.9895},
    {1600, 0.013047, 0.237781, 0.038625, 0.387093, 5.163350, 0.092824, 1.0000},
  };
  const Row& k = *std::ranges::min_element(kRows, {}, [&](const Row& row) {
    return std::abs(std::log(row.index / exposure_index));
  });
  const Curve curve{{line(k.e, k.f).up_to(k.cut, k.e * k.cut + k.f), log_10(k.a, 5.555556, k.c, k.d)}};
  return {curve, curve.decode(k.clip_signal)};
}

constexpr Alias kAliases[] = {
  {"BT.709", "rec709"}, {"P3-D65", "gamma26/p3-d65"}, {"DCI-P3", "gamma26/dci-p3"},
  {"J-Log", "jlog1"}, {"Canon Log 1", "clog"}, {"C-Log 1", "clog"}, {"S-Log1", "slog"},
  {"S-Log3.Cine", "slog3/s-gamut3-cine"}, {"LogC", "logc3"}, {"ARRI LogC", "logc3"},
  {"V-Log L", "vlog", 2.88}, {"F-Log2 C", "flog2/f-gamut-c"}, {"Apple Log 2", "applelog/apple-wg"},
  {"REDLogFilm", "cineon"}, {"BMD Film Gen 5", "bmdfilm5"}, {"Blackmagic Film Gen 5", "bmdfilm5"},
  {"Protune Flat", "protune"},
  {"D-Log M"}, {"DJI D-Log M"}, {"OM-Log400"}, {"OM-Log"}, {"Z-Log2"}, {"KineLog3"},
  {"Blackmagic Film Gen 4"}, {"BMD Film Gen 4"}, {"bmdfilm4"}};

// NOLINTNEXTLINE(readability-function-size): a table
std::vector<TransferFunction> make_table() {
  const double cineon_black = std::pow(10, -590.0 / 300);
  return {
    {"jlog1", "JVC J-Log1", {"j-gamut"}, 8, Ire, "JVCKENWOOD, J-Log1 white paper, 2020",
     {{log_10(0.85 * 498.9 / 1023, 100 / 6.23, 0.86 / 6.23 + 0.73, (64 + 498.9 * 0.117) / 1023)
           .below(0.1134, 304.484 / 1023),
       log_10(0.786 * 498.9 / 1023, 1, 0.0086, (64 + 498.9 * 1.2) / 1023)}}},
    {"clog", "Canon Log", {"cinema-gamut", "bt709", "bt2020"}, 7.2, Ire,
     "Canon, Canon Log white paper, 2014", clog_at(850).curve, kScene, clog_at},
    {"clog2", "Canon Log 2", {"cinema-gamut", "bt2020", "bt709"}, 14.4, Full,
     "colour-science 0.4.7", canon_log(0.24136077, 87.09937546, 0.092864125)},
    {"clog3", "Canon Log 3", {"cinema-gamut", "bt2020", "bt709"}, 14.4, Full,
     "colour-science 0.4.7",
     {{log_10(-0.36726845, -14.98325 / 0.9, 1, 0.12783901).below(-0.0126, 0.097465473),
       line(1.9754798 / 0.9, 0.12512219).up_to(0.0126, 0.15277891),
       log_10(0.36726845, 14.98325 / 0.9, 1, 0.12240537)}}},
    {"llog", "Leica L-Log", {"bt2020", "bt709"}, 8.15, Full, "Leica, L-Log reference manual 1.4",
     {{line(8, 0.09).up_to(0.006, 0.138), log_10(0.27, 1.3, 0.0115, 0.6)}}},
    {"slog", "Sony S-Log", {"s-gamut"}, 8.15, Ire, "Sony's published formula", sony_log(1)},
    {"slog2", "Sony S-Log2", {"s-gamut"}, 11.52, Ire, "Sony's published formula",
     sony_log(155.0 / 219)},
    {"slog3", "Sony S-Log3", {"s-gamut3-cine", "s-gamut3", "venice-s-gamut3-cine", "venice-s-gamut3"},
     11.52, Full, "colour-science 0.4.7",
     {{line((171.2102946929 - 95) / 0.01125 / 1023, 95.0 / 1023).below(0.01125, 171.2102946929 / 1023),
       log_10(261.5 / 1023, 1 / 0.19, 0.01 / 0.19, 420.0 / 1023)}}},
    {"logc3", "ARRI LogC3", {"awg3"}, 36, Video, "colour-science 0.4.7",
     logc3_at(800).curve, kScene, logc3_at},
    {"logc4", "ARRI LogC4", {"awg4"}, 16, Video, "colour-science 0.4.7",
     {{line(8.803033210331753, 0.15895633652241087).below(-0.01805699611991131, 0),
       log_2(928.0 / 1023 / 14, (262144 - 16) / 117.45, 64, (95 - 928.0 * 6 / 14) / 1023)}}},
    {"vlog", "Panasonic V-Log", {"v-gamut"}, 16.3, Full, "colour-science 0.4.7",
     {{line(5.6, 0.125).below(0.01, 0.181), log_10(0.241514, 1, 0.00873, 0.598206)}}},
    {"flog", "Fujifilm F-Log", {"f-gamut"}, 7.281, Full, "colour-science 0.4.7",
     {{line(8.735631, 0.092864).below(0.00089, 0.100537775223865),
       log_10(0.344676, 0.555556, 0.009468, 0.790453)}}},
    {"flog2", "Fujifilm F-Log2", {"f-gamut", "f-gamut-c"}, 15.2, Full, "Fujifilm's published formula",
     {{line(8.799461, 0.092864).below(0.000889, 0.100686685370811),
       log_10(0.245281, 5.555556, 0.064829, 0.384316)}}},
    {"nlog", "Nikon N-Log", {"n-gamut"}, 14.78, Full, "Nikon's published formula",
     {{power(650.0 / 1023, 0.0075, 1.0 / 3, 0).below(0.328, 452.0 / 1023),
       log_e(150.0 / 1023, 1, 0, 619.0 / 1023)}}},
    {"dlog", "DJI D-Log", {"d-gamut"}, 16, Video, "colour-science 0.4.7",
     {{line(6.025, 0.0929).up_to(0.0078, 0.14), log_10(0.256663, 0.9892, 0.0108, 0.584555)}}},
    {"dlog2", "DJI D-Log2", {"d-gamut2"}, 16, Video, "a second-hand report of DJI's formula",
     {{line(2.960935245492250, 0.148314799066323 - 2.960935245492250 * 0.028961695254132)
           .below(0.028961695254132, 0.148314799066323),
       log_2(0.059439938321493, 1 / 0.18, 0, 0.304985337243402).below(0.18, 0.304985337243402),
       log_2(1 / 16.285770761945304, (std::exp2(16.285770761945304) - 1) / 475, 1, 0)}}},
    {"log3g10", "RED Log3G10", {"rwg"}, 16, Video, "colour-science 0.4.7",
     {{line(15.1927, 0.151927).below(-0.01, 0), log_10(0.224282, 155.975327, 2.55975327, 0)}}},
    {"bmdfilm5", "Blackmagic Film Generation 5", {"bmd-wg5"}, 16, Video, "colour-science 0.4.7",
     {{line(8.283605932402494, 0.09246575342465753).below(0.005, 0.13388378308667),
       log_e(0.08692876065491224, 1, 0.005494072432257808, 0.5300133392291939)}}},
    {"davinci-intermediate", "DaVinci Intermediate", {"davinci-wg"}, 16, Video, "colour-science 0.4.7",
     {{line(10.44426855, 0).up_to(0.00262409, 0.02740668),
       log_2(0.07329248, 1, 0.0075, 7 * 0.07329248)}}},
    {"applelog", "Apple Log", {"bt2020", "apple-wg"}, 12, Video, "Apple's published formula",
     square_toe_log(0.01, 47.28711236, 0.05641088, log_2(0.08550479, 1, 0.00964052, 0.69336945))},
    {"milog", "Xiaomi Mi-Log", {"bt2020"}, 11.52, Video, "colour-science 0.4.7",
     square_toe_log(0.01974185, 18.10531998, 0.09023729, log_2(0.09271529, 1, 0.01384578, 0.67291850))},
    {"samsunglog", "Samsung Log", {"bt2020"}, 12, Video, "a second-hand report of Samsung's formula",
     {{log_10(-0.20942, -1, 0.016904, -0.24597).below(0.01, 0.206561909),
       log_10(0.258984868, 1, 0.0003645, 0.720504856)}, -0.05}},
    {"olog", "OPPO O-Log", {"bt2020"}, 16, Video, "OPPO's published formula",
     {{log_e(0.139, 1, 0.019, 0.614)}}},
    {"ilog", "Insta360 I-Log", {"bt2020"}, 16, Video, "a second-hand report of Insta360's formula",
     {{line(5.77837328, 0.09055934).below(0.01104854 + 1e-12, 0.154402),
       log_10(0.280055, 1, 0.01, 0.623992)}}},
    {"protune", "GoPro Protune Flat", {"protune-native", "bt709"}, 1, Video,
     "GoPro's published formula", gopro_log(113, 1)},
    {"gplog", "GoPro GP-Log", {"bt709"}, 3.482, Video, "GoPro's published formula",
     gopro_log(400, 0.0517 / 0.18)},
    {"gplog2", "GoPro GP-Log2", {"bt2020"}, 3.482, Video, "GoPro's published formula",
     gopro_log(600, 0.0517 / 0.18)},
    {"acescct", "ACEScct", {"ap1"}, 16, Video, "colour-science 0.4.7",
     {{line(10.5402377416545, 0.0729055341958355).up_to(0.0078125, 0.155251141552511),
       log_2(1 / 17.52, 1, 0, 9.72 / 17.52)}}},
    {"acescc", "ACEScc", {"ap1"}, 16, Video, "colour-science 0.4.7",
     {{log_2(1 / 17.52, 0.5, 0x1p-16, 9.72 / 17.52).below(0x1p-15, (9.72 - 15) / 17.52),
       log_2(1 / 17.52, 1, 0, 9.72 / 17.52)}, 0}},
    {"cineon", "Cineon", {"bt709"}, 13.52, Video, "colour-science 0.4.7",
     {{log_10(300.0 / 1023, 1 - cineon_black, cineon_black, 685.0 / 1023)}}},
    {"hlg", "BT.2100 HLG", {"bt2020"}, 3.774, Video, "ITU-R BT.2100, with BT.2408's white",
     {{power(std::sqrt(3 * 0.26496256), 0, 0.5, 0).up_to(1.0 / 12 / 0.26496256, 0.5),
       log_e(0.17883277, 12 * 0.26496256, -0.28466892, 0.55991073)}}},
    {"pq", "BT.2100 PQ", {"bt2020"}, 16, Video, "SMPTE ST 2084, with BT.2408's white", {}},
    {"linear", "Scene-linear", {"bt709"}, 16, Video, "none needed", {{line(1, 0)}}},
    {"rec709", "Rec.709", {"bt709"}, 1, Video, "ITU-R BT.709",
     {{line(4.5, 0).below(0.018, 0.081), power(1.099, 0, 0.45, -0.099)}}, kDisplay},
    {"srgb", "sRGB", {"bt709"}, 1, Video, "IEC 61966-2-1",
     {{line(12.92, 0).up_to(0.0031308, 0.04045), power(1.055, 0, 1 / 2.4, -0.055)}}, kDisplay},
    {"bt1886", "Gamma 2.4", {"bt709"}, 1, Video, "ITU-R BT.1886, with zero black",
     {{power(1, 0, 1 / 2.4, 0)}}, kDisplay},
    {"gamma26", "Gamma 2.6", {"p3-d65", "dci-p3"}, 1, Video, "none needed",
     {{power(1, 0, 1 / 2.6, 0)}}, kDisplay},
  };
}
// clang-format on

}  // namespace

std::span<const Alias> aliases() { return kAliases; }

std::span<const TransferFunction> transfer_functions() {
  static const std::vector<TransferFunction> table = make_table();
  return table;
}

}  // namespace rushes
