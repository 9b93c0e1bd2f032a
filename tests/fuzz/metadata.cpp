// Every parser of rushes' own that reads metadata, LUT text, colour decisions or hash lists gets
// each input.

#include <sys/mman.h>

#include <filesystem>

#include "host/base/error.h"
#include "io/camera/readers.h"
#include "io/files/text_file.h"
#include "io/looks/cdl_file.h"
#include "io/looks/lut_text.h"
#include "io/mhl/history.h"
#include "tests/fuzz/target.h"

namespace rushes::fuzz {
namespace {

constexpr std::string_view kHashLists[] = {
    "<hashlist><hash><file>a\\b</file><size>5</size><xxhash>123</xxhash>"
    "<xxhash64>0123456789abcdef</xxhash64></hash></hashlist>",
    "<hashlist><processinfo><ignore><pattern>*.x</pattern></ignore></processinfo><hashes><hash>"
    "<path size='5'>b</path><previousPath>a</previousPath><md5 action='failed'>00</md5></hash>"
    "</hashes></hashlist>"};

template <class Parse>
bool accepted(Parse parse) {
  try {
    parse();
    return true;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

// tests/cli/support/cameras.py writes them, during the build.
std::vector<std::vector<std::uint8_t>> seeds() {
  std::vector<std::vector<std::uint8_t>> all;
  for (const auto& entry : std::filesystem::directory_iterator(RUSHES_FUZZ_SEEDS_FOLDER)) {
    const std::string bytes = File::open(entry.path()).read_text_at(0, 1 << 16);
    all.emplace_back(bytes.begin(), bytes.end());
  }
  for (const std::string_view list : kHashLists) all.emplace_back(list.begin(), list.end());
  return all;
}

bool take(ByteSpan input) {
  const std::string_view bytes = text_of(input);
  const File file(memfd_create("input", 0), "input");
  file.write_at(0, input);

  CameraFacts facts;
  camera::read_mxf(file, facts);
  camera::read_maker_boxes(Box(file), facts);
  camera::read_rdd18(bytes, facts);
  camera::read_gpmf(bytes, facts);
  camera::read_avchd(bytes, facts);
  camera::read_dji_captions(bytes, facts);
  const std::string value(bytes);
  camera::read_maker_keys({{"com.panasonic.semi-pro.metadata.xml", value},
                           {"com.arri.camera.exposureindexasa", value},
                           {"make", value}},
                          facts);
  if (facts.timecode)
    Timecode::from_label(facts.timecode->label, {30000, 1001}, facts.timecode->drop);

  int used = static_cast<int>(facts.claims.size()) + facts.iso + (facts.timecode ? 1 : 0);
  mhl::History history;
  used += mhl::add_manifest(bytes, "list", 0, history) ? 1 : 0;
  for (const auto strict : {strict_cube, strict_3dl, strict_clf})
    used += accepted([&] { strict(plain_text(bytes)); }) ? 1 : 0;
  return accepted([&] {
           CdlFile("/proc/self/fd/" + std::to_string(file.descriptor()))
               .find({"a", "a", Timecode{}, 9});
         }) ||
         used > 0;
}

}  // namespace rushes::fuzz
