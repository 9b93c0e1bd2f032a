#include "host/match/workflow/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "host/base/html.h"
#include "host/colour/baking.h"
#include "io/graphics/jpeg.h"

namespace rushes {
namespace {

using match::Image;
using match::Sample;
using Side = match::Sighting Sample::*;

// The greys are neutral, so that the page tints no picture.
constexpr std::string_view kStyle = R"(
body { margin: 0 auto; padding: 1rem 1.5rem 3rem; max-width: 110rem; background: #1c1c1c;
       color: #ddd; font: 15px/1.5 system-ui, sans-serif; }
h1 { font-size: 1.4rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 2rem 0 .3rem; }
p, figcaption, th { color: #aaa; font-weight: normal; }
p { margin: .3rem 0 .8rem; max-width: 60rem; }
.warning { color: #ffcf70; }
.row { display: flex; gap: .75rem; align-items: flex-start; }
figure { flex: 1; margin: 0; min-width: 0; overflow-wrap: anywhere; }
img, svg { display: block; width: 100%; max-height: 80vh; object-fit: contain; }
th { text-align: left; vertical-align: top; padding-right: 1.2rem; white-space: nowrap; }
td { overflow-wrap: anywhere; }
.matrix td { text-align: right; padding-right: 1.2rem; font-variant-numeric: tabular-nums; }
circle { fill: none; stroke-width: 1.2; }
.used { stroke: #4dff88; } .rejected { stroke: #ff5c5c; } .chart { stroke: #fff; }
.plot { max-width: 46rem; }
.plot text { fill: #aaa; font-size: 13px; }
.plot line { stroke: #383838; }
.plot polyline { fill: none; stroke-width: 2.5; }
.plot .unseen { stroke-width: 1.2; stroke-dasharray: 4 4; }
.plot polyline.reference { stroke: #6cb8ff; } .plot text.reference { fill: #6cb8ff; }
.plot polyline.source { stroke: #ffa94d; } .plot text.source { fill: #ffa94d; }
@media (max-width: 45rem) { .row { flex-direction: column; align-items: stretch; } }
)";

std::string jpeg_url(const Image& image) {
  std::vector<std::uint8_t> bytes(image.rgb.size());
  std::ranges::transform(image.rgb, bytes.begin(), [](float signal) {
    return static_cast<std::uint8_t>(std::lround(255 * std::clamp(signal, 0.0F, 1.0F)));
  });
  return data_url("image/jpeg", encode_jpeg(image.width, image.height, bytes));
}

std::string graded_url(Image image, const Transform& look) {
  function_of(look)(image.rgb);
  return jpeg_url(image);
}

Image matched(Image image, const match::Fit& fit) {
  for (auto pixel = image.rgb.begin(); pixel != image.rgb.end(); pixel += 3) {
    std::ranges::copy(fit.apply({pixel[0], pixel[1], pixel[2]}), pixel);
  }
  return image;
}

// The reference's frame and the source's that gave the most samples.
std::pair<int, int> busiest_frames(const match::Samples& samples) {
  std::map<std::pair<int, int>, int> counts;
  for (const Sample& sample : samples) ++counts[{sample.reference.frame, sample.source.frame}];
  return std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; })
      ->first;
}

std::string figure(const std::string& content, const std::string& caption) {
  return fmt::format("<figure>{}<figcaption>{}</figcaption></figure>\n", content,
                     html_escaped(caption));
}

std::string picture(const std::string& url, const char* name) {
  return fmt::format(R"(<img id="{0}" alt="The {0}" src="{1}">)", name, url);
}

std::string points_over(const Image& image, const std::string& url, const match::Estimate& estimate,
                        Side side, int frame) {
  std::string svg = fmt::format(
      R"(<svg class="points" role="img" aria-label="Matched points" viewBox="0 0 {0} {1}">)"
      R"(<image width="{0}" height="{1}" href="{2}"/>)",
      image.width, image.height, url);
  for (const match::Samples* samples : {&estimate.used, &estimate.rejected}) {
    for (const Sample& sample : *samples) {
      const match::Sighting& seen = sample.*side;
      if (seen.frame != frame) continue;
      svg += fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="3"/>)",
                         samples == &estimate.rejected ? "rejected"
                         : sample.on_chart             ? "chart"
                                                       : "used",
                         seen.place.x + 0.5, seen.place.y + 0.5);
    }
  }
  return svg + "</svg>";
}

// Codes against stops.
class CurvePlot {
 public:
  CurvePlot() {
    for (int stops = -kStops; stops <= kStops; stops += 2) {
      svg_ += fmt::format(R"(<line x1="{0}" x2="{0}" y1="{1}" y2="{2}"/>)"
                          R"(<text x="{0}" y="{3}" text-anchor="middle">{4}</text>)",
                          x_of(stops), y_of(0), y_of(1), y_of(0) + 18, stops);
    }
    for (const int code : {0, 256, 512, 768, 1023}) {
      svg_ += fmt::format(R"(<line x1="{0}" x2="{1}" y1="{2:.0f}" y2="{2:.0f}"/>)"
                          R"(<text x="{3}" y="{2:.0f}" dy="4" text-anchor="end">{4}</text>)",
                          x_of(-kStops), x_of(kStops), y_of(code / match::kCodes),
                          x_of(-kStops) - 6, code);
    }
  }

  // `middle` is the light at 0 stops.
  void add(const char* name, const Curve& curve, double middle, std::pair<double, double> seen) {
    std::string whole;
    std::string measured;
    for (int tenths = -10 * kStops; tenths <= 10 * kStops; ++tenths) {
      const double signal = curve.encode(middle * std::exp2(tenths / 10.0));
      if (!(signal >= 0 && signal <= 1)) continue;
      const std::string point = fmt::format("{:.1f},{:.1f} ", x_of(tenths / 10.0), y_of(signal));
      whole += point;
      if (signal >= seen.first && signal <= seen.second) measured += point;
    }
    svg_ += fmt::format(R"(<polyline class="{0} unseen" points="{1}"/>)"
                        R"(<polyline class="{0}" points="{2}"/>)"
                        R"(<text class="{0}" x="64" y="{3}">{0}</text>)",
                        name, whole, measured, 34 + 20 * curves_++);
  }

  std::string svg() const {
    return fmt::format(R"(<svg class="plot" role="img" aria-label="Both curves" )"
                       R"(viewBox="0 0 710 420">{}</svg>)",
                       svg_);
  }

 private:
  static constexpr int kStops = 8;

  static double x_of(double stops) { return 50 + 40 * (stops + kStops); }
  static double y_of(double signal) { return 390 - 380 * signal; }

  std::string svg_;
  int curves_ = 0;
};

std::string curves(const match::Estimate& estimate) {
  CurvePlot plot;
  const auto add = [&](const char* name, const Curve& curve, Side side) {
    std::vector<double> greens;
    for (const Sample& sample : estimate.used) greens.push_back((sample.*side).signal[1]);
    plot.add(name, curve, curve.decode(match::quantile(greens, 0.5)),
             match::signal_range(estimate.used, side));
  };
  add("reference", estimate.fit.reference.curve, &Sample::reference);
  add("source", estimate.fit.source.curve, &Sample::source);
  return figure(plot.svg(),
                "10-bit code against stops from the middle match. Dashes lie beyond what the "
                "pictures show.");
}

std::string tables(const MatchFacts& facts, const Matrix3& matrix) {
  std::string html = "<figure><table id=\"facts\">";
  for (const auto& [label, value] : facts)
    html += fmt::format("<tr><th>{}</th><td>{}</td></tr>\n", label, html_escaped(value));
  html += "<tr><th>matrix</th><td><table class=\"matrix\">";
  for (const Vector3& row : matrix.rows) {
    html += fmt::format("<tr><td>{:.4f}</td><td>{:.4f}</td><td>{:.4f}</td></tr>", row[0], row[1],
                        row[2]);
  }
  return html + "</table></td></tr></table></figure>\n";
}

}  // namespace

std::string report_html(const match::Request& request, const match::Estimate& estimate,
                        const MatchNotes& notes, const MatchFacts& facts,
                        const std::optional<Transform>& reference_look,
                        const std::optional<Transform>& source_look) {
  const auto [first, second] = busiest_frames(estimate.used);
  const Image& reference = request.reference.frames[first];
  const Image& source = request.source.frames[second];
  const std::string reference_url = jpeg_url(reference);
  const std::string source_url = jpeg_url(source);
  const std::string reference_name =
      fmt::format("Reference: {}, frame {}", notes.reference.file, notes.reference.frames[first]);
  const std::string source_name =
      fmt::format("Source: {}, frame {}", notes.source.file, notes.source.frames[second]);

  std::string html = fmt::format(
      "{0}\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>{1} matched to {2}</title>\n<style>{3}</style>\n<h1>{1} matched to {2}</h1>\n",
      kReportSignature, html_escaped(notes.source.file), html_escaped(notes.reference.file),
      kStyle);
  for (const std::string& warning : notes.warnings)
    html += fmt::format("<p class=\"warning\">Warning: {}</p>\n", html_escaped(warning));

  const Image result = matched(source, estimate.fit);
  if (reference_look) {
    html += "<h2>As dailies</h2>\n<div class=\"row\">\n" +
            figure(picture(graded_url(reference, *reference_look), "graded-reference"),
                   reference_name) +
            (source_look ? figure(picture(graded_url(source, *source_look), "graded-source"),
                                  "The source, without the match")
                         : "") +
            figure(picture(graded_url(result, *reference_look), "graded-result"),
                   "The source, matched") +
            "</div>\n";
  } else {
    html +=
        "<p>To see these as dailies, give the reference's curve, with --config or "
        "--reference-curve.</p>\n";
  }
  html +=
      "<h2>As recorded</h2>\n<p>Log looks flat here. The result should look like the "
      "reference.</p>\n<div class=\"row\">\n" +
      figure(picture(reference_url, "reference"), reference_name) +
      figure(picture(source_url, "source"), source_name) +
      figure(picture(jpeg_url(result), "result"), "Result: the source, matched") + "</div>\n";
  html +=
      "<h2>Matched points</h2>\n<p>Green points and white chart patches were used. Red ones "
      "disagree with the rest, and were left out.</p>\n<div class=\"row\">\n" +
      figure(points_over(reference, reference_url, estimate, &Sample::reference, first),
             reference_name) +
      figure(points_over(source, source_url, estimate, &Sample::source, second), source_name) +
      "</div>\n";
  return html +
         "<h2>Curves</h2>\n<p>A match can be right while both its estimated curves are wrong, so "
         "the nearest known curves are only estimates.</p>\n<div class=\"row\">\n" +
         curves(estimate) + tables(facts, estimate.fit.matrix) + "</div>\n</html>\n";
}

}  // namespace rushes
