#include "host/codec/dnx/format/tables.h"

#include <algorithm>

namespace rushes::dnx {
namespace {

// clang-format off
constexpr Weights kD1{{
    {
       0, 32, 32, 32, 33, 35, 38, 39,  32, 33, 32, 33, 36, 36, 39, 42,
      32, 32, 33, 36, 35, 37, 41, 43,  31, 33, 34, 36, 36, 40, 42, 48,
      32, 34, 36, 37, 39, 42, 46, 51,  36, 37, 37, 39, 41, 46, 51, 55,
      37, 39, 41, 41, 47, 50, 55, 56,  41, 42, 41, 44, 50, 53, 60, 60,
    }, {
       0, 32, 33, 34, 39, 41, 54, 59,  33, 34, 35, 38, 43, 49, 58, 84,
      34, 37, 39, 44, 46, 55, 74, 87,  40, 42, 47, 48, 58, 70, 87, 86,
      43, 50, 56, 63, 72, 94, 91, 82,  55, 63, 65, 75, 93, 89, 85, 73,
      61, 67, 82, 81, 83, 90, 79, 73,  74, 84, 75, 78, 90, 85, 73, 73,
    }}};
constexpr Weights kD2{{
    {
        0,  32,  36,  37,  41,  44,  54,  60,   33,  34,  36,  39,  43,  51,  62,  78,
       34,  36,  38,  41,  49,  59,  73,  79,   37,  38,  40,  47,  55,  66,  80,  95,
       38,  41,  46,  54,  63,  79,  93,  96,   46,  47,  56,  64,  78,  90,  97,  98,
       49,  58,  66,  78,  89,  97, 102,  98,   61,  65,  82,  87, 100, 104,  99,  99,
    }, {
        0,  32,  38,  39,  47,  51,  77,  83,   36,  39,  41,  48,  55,  74,  85,  95,
       39,  45,  53,  58,  72,  83, 105,  89,   51,  58,  66,  73,  82, 109,  92,  95,
       57,  75,  78,  89, 105,  95,  93,  96,   81,  82,  99,  99,  94,  90,  97,  98,
       83,  96,  97,  93,  89,  97, 102,  98,   90,  94,  92,  88, 100, 104,  99,  99,
    }}};
constexpr Weights kD3{{
    {
       0, 32, 33, 33, 37, 37, 41, 42,  32, 34, 33, 35, 36, 38, 41, 43,
      33, 33, 33, 36, 37, 39, 41, 44,  33, 33, 35, 36, 38, 40, 44, 50,
      33, 36, 35, 38, 39, 44, 49, 51,  38, 36, 38, 39, 44, 47, 51, 58,
      38, 39, 41, 44, 47, 51, 57, 59,  41, 42, 45, 47, 53, 55, 57, 57,
    }, {
       0, 32, 34, 34, 40, 41, 55, 61,  35, 35, 35, 39, 42, 52, 62, 75,
      35, 39, 41, 44, 52, 58, 68, 77,  43, 45, 48, 53, 58, 65, 74, 80,
      45, 55, 59, 63, 66, 74, 76, 89,  59, 65, 66, 70, 77, 73, 90, 84,
      63, 66, 74, 76, 73, 82, 86, 82,  65, 70, 73, 73, 77, 80, 82, 82,
    }}};
constexpr Weights kD4{{
    {
       0, 32, 35, 36, 39, 40, 45, 45,  33, 34, 37, 39, 40, 43, 46, 46,
      34, 36, 38, 38, 42, 47, 46, 46,  37, 38, 38, 41, 46, 45, 47, 49,
      38, 39, 41, 45, 45, 47, 48, 50,  38, 39, 43, 44, 46, 47, 49, 48,
      37, 39, 40, 44, 45, 48, 48, 49,  37, 37, 42, 43, 46, 47, 49, 49,
    }, {
       0, 32, 37, 40, 41, 41, 45, 45,  36, 37, 41, 41, 42, 45, 46, 48,
      38, 40, 41, 43, 45, 47, 48, 46,  40, 42, 44, 44, 46, 48, 47, 49,
      42, 44, 45, 45, 47, 47, 48, 50,  45, 46, 44, 45, 46, 47, 49, 48,
      46, 42, 45, 47, 45, 48, 49, 49,  41, 43, 46, 45, 46, 48, 49, 49,
    }}};
constexpr Weights kD5{{
    {
       0, 32, 35, 36, 38, 37, 40, 42,  33, 34, 35, 37, 37, 37, 45, 49,
      33, 33, 37, 37, 36, 46, 48, 50,  33, 36, 36, 37, 44, 46, 52, 51,
      35, 37, 39, 41, 48, 52, 51, 50,  37, 38, 42, 50, 50, 50, 49, 49,
      37, 44, 49, 49, 50, 49, 51, 47,  45, 47, 47, 48, 51, 52, 47, 47,
    }, {
       0, 32, 45, 45, 51, 47, 45, 47,  37, 45, 44, 49, 41, 47, 50, 51,
      42, 38, 44, 40, 47, 51, 49, 51,  37, 42, 43, 51, 49, 48, 52, 54,
      40, 44, 54, 46, 51, 52, 54, 53,  46, 51, 47, 55, 54, 53, 53, 60,
      48, 49, 55, 54, 52, 55, 62, 60,  47, 50, 49, 49, 59, 63, 60, 60,
    }}};
constexpr Weights kD6{{
    {
       0, 32, 35, 35, 38, 40, 44, 45,  32, 33, 35, 35, 39, 42, 44, 45,
      33, 35, 34, 37, 41, 42, 45, 45,  35, 35, 37, 40, 41, 44, 45, 48,
      35, 37, 38, 40, 43, 45, 47, 48,  36, 36, 38, 40, 45, 47, 48, 47,
      35, 36, 38, 41, 45, 46, 47, 48,  36, 37, 39, 41, 44, 45, 47, 47,
    }, {
       0, 32, 37, 39, 41, 42, 45, 45,  36, 36, 39, 41, 43, 45, 46, 45,
      37, 41, 41, 43, 45, 44, 45, 46,  43, 42, 43, 46, 44, 45, 46, 48,
      43, 44, 47, 45, 44, 46, 47, 49,  44, 46, 44, 45, 45, 47, 48, 47,
      44, 42, 46, 44, 45, 46, 47, 48,  41, 43, 45, 44, 45, 46, 47, 47,
    }}};
constexpr Weights kD8{{
    {
       0, 32, 35, 35, 36, 36, 41, 43,  32, 34, 35, 36, 37, 39, 43, 47,
      33, 34, 36, 38, 38, 42, 42, 50,  34, 36, 38, 38, 41, 40, 47, 54,
      35, 38, 39, 40, 39, 45, 49, 58,  38, 39, 40, 39, 46, 47, 54, 60,
      38, 39, 41, 46, 46, 48, 57, 62,  40, 41, 44, 45, 49, 54, 63, 63,
    }, {
       0, 32, 35, 36, 40, 42, 51, 51,  35, 36, 39, 39, 43, 51, 52, 55,
      36, 41, 41, 43, 51, 53, 54, 56,  43, 44, 45, 50, 54, 54, 55, 57,
      45, 48, 50, 51, 55, 58, 59, 58,  49, 52, 49, 57, 58, 62, 58, 60,
      51, 51, 56, 58, 62, 61, 59, 62,  52, 52, 60, 61, 59, 59, 63, 63,
    }}};
constexpr Weights kD9{{
    {
       0, 32, 34, 34, 35, 36, 41, 44,  32, 34, 35, 36, 38, 39, 43, 46,
      34, 35, 36, 38, 38, 41, 43, 46,  35, 37, 38, 38, 40, 40, 44, 55,
      36, 38, 38, 40, 39, 44, 50, 58,  38, 38, 40, 40, 44, 48, 53, 61,
      38, 40, 41, 42, 46, 48, 58, 62,  39, 40, 41, 43, 50, 55, 62, 62,
    }, {
       0, 32, 35, 36, 40, 42, 51, 51,  35, 36, 39, 39, 43, 51, 52, 55,
      36, 41, 41, 43, 51, 53, 54, 56,  43, 44, 45, 50, 54, 54, 55, 57,
      45, 48, 50, 51, 55, 58, 59, 58,  48, 50, 49, 57, 58, 62, 58, 61,
      48, 51, 56, 58, 62, 61, 59, 62,  52, 52, 60, 61, 59, 59, 62, 62,
    }}};
constexpr Weights kD10{{
    {
        0,  32,  36,  36,  40,  40,  55,  60,   34,  36,  37,  40,  41,  48,  57,  82,
       35,  36,  41,  41,  46,  52,  73,  82,   37,  40,  42,  45,  50,  65,  80,  87,
       39,  41,  44,  49,  62,  78,  88,  90,   41,  44,  49,  58,  73,  90,  95,  95,
       43,  52,  55,  68,  90, 100,  97,  93,   52,  53,  71,  82, 107, 103,  99,  99,
    }, {
        0,  32,  37,  38,  49,  53,  65,  66,   35,  37,  40,  49,  56,  64,  65,  82,
       36,  42,  50,  56,  64,  67,  73,  85,   46,  50,  57,  63,  71,  72,  89,  87,
       49,  58,  65,  72,  78,  88,  88,  90,   60,  64,  74,  81,  84,  90,  95, 134,
       62,  74,  77,  80,  90, 114, 129, 125,   74,  74,  90, 100, 128, 125, 116, 116,
    }}};
constexpr Weights kD11{{
    {
       0, 32, 32, 32, 33, 35, 38, 39,  32, 33, 32, 33, 36, 36, 39, 42,
      32, 32, 33, 36, 35, 37, 41, 43,  31, 33, 34, 36, 36, 40, 42, 48,
      32, 34, 36, 37, 39, 42, 46, 51,  36, 37, 37, 39, 41, 46, 51, 55,
      37, 39, 41, 41, 47, 50, 55, 56,  41, 42, 41, 44, 50, 53, 60, 60,
    }, {
       0, 32, 32, 32, 33, 35, 38, 39,  32, 33, 32, 33, 36, 36, 39, 42,
      32, 32, 33, 36, 35, 37, 41, 43,  31, 33, 34, 36, 36, 40, 42, 48,
      32, 34, 36, 37, 39, 42, 46, 51,  36, 37, 37, 39, 41, 46, 51, 55,
      37, 39, 41, 41, 47, 50, 55, 56,  41, 42, 41, 44, 50, 53, 60, 60,
    }}};

constexpr CodeLengths kCodesA{
    "46444333334577",
    "234556667778888899999aaaaaaaabbbbbbbbbccccccccccccddddddddddddde"
    "deeeeeeeeeeeeeeeefffffffffffffffffffffffffgggggggggggggggggggggg"
    "2567899aabbccccddddeeeeeffffffffgggggggggggggggggggggggggggggggg"
    "gggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg4",
    "1344555566667899a9a9aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"};
constexpr CodeLengths kCodesB{
    "344333334566",
    "2345666778889999aaaaabbbbbbcccccccdddddddeeeeeeeeeeefffffffffggf"
    "fggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg"
    "256889abbcccddddeeeeeffffffggggggggggggggggggggggggggggggggggggg"
    "gggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg3",
    "134455566666778999999aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa9aaa999999"};
constexpr CodeLengths kCodesC{
    "344333334566",
    "2345566677788888999999aaaaaaabbbbbbbbcccccccccccdddddddddddddeee"
    "eeeeeeeeeeeeeeeefffffffffffffffffffffggfgggggggggggggggggggggggg"
    "2567899aabbcccddddeeeeeeffffffgggggggggggggggggggggggggggggggggg"
    "gggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg4",
    "1344555566667899aaa99aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"};
constexpr CodeLengths kCodesD{
    "46444333334577",
    "2345566677788888999999aaaaaaabbbbbbbbbbcccccccccccccdddddddddddd"
    "dddddeeeeeeeeeeeeeeeeeeeeefffffffffffffffffffffffffffgffgggggggg"
    "256789aabbcccddddeeeeffffffggggggggggggggggggggggggggggggggggggg"
    "gggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg4",
    "13345556777899aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"};
constexpr CodeLengths kCodesE{
    "344333334566",
    "234556667778888899999aaaaaaaabbbbbbbbbbbccccccccccccdddddddddddd"
    "ddddddddeeeeeeeeeeeeeeeeeeeeefffffffffffffffffffffffffffffgggggg"
    "256789aabbbcccdddeeeeeffffffgggggggggggggggggggggggggggggggggggg"
    "gggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg4",
    "13345556777899aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"};
constexpr CodeLengths kCodesF{
    "344333334566",
    "234556677788889999aaaaaabbbbbbbbcccccccccddddddddddddeeeeeeeeeee"
    "eeeffffffffffffffffffggggggggggggggggggggggggggggggggggggggggggg"
    "246889aabbcccdddeeeefffffggggggggggggggggggggggggggggggggggggggg"
    "gggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggggg4",
    "13345556777899aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"};

// 1271 is said to have D1, but real files have D4.
constexpr CompressionId kCompressionIds[] = {
    {1235, 917504, 8, &kD1, &kCodesA},  // DNxHD HQX 1080p
    {1237, 606208, 32, &kD2, &kCodesB},  // DNxHD SQ 1080p
    {1238, 917504, 32, &kD3, &kCodesC},  // DNxHD HQ 1080p
    {1241, 458752, 8, &kD4, &kCodesA},  // DNxHD HQX 1080i
    {1242, 303104, 32, &kD5, &kCodesB},  // DNxHD SQ 1080i
    {1243, 458752, 32, &kD6, &kCodesC},  // DNxHD HQ 1080i
    {1250, 458752, 8, &kD8, &kCodesD},  // DNxHD HQX 720p
    {1251, 458752, 32, &kD9, &kCodesE},  // DNxHD HQ 720p
    {1252, 303104, 32, &kD10, &kCodesF},  // DNxHD SQ 720p
    {1253, 188416, 32, &kD2, &kCodesB},  // DNxHD LB 1080p
    {1256, 1835008, 32, &kD11, &kCodesA},  // DNxHD 444 1080p
    {1270, 1835008, 32, &kD11, &kCodesA},  // DNxHR 444
    {1271, 917504, 32, &kD4, &kCodesA},  // DNxHR HQX
    {1272, 917504, 32, &kD3, &kCodesC},  // DNxHR HQ
    {1273, 606208, 32, &kD2, &kCodesB},  // DNxHR SQ
    {1274, 188416, 32, &kD2, &kCodesB},  // DNxHR LB
};
// clang-format on

void assign_codes(std::string_view lengths, CodeTables::Entry* entries) {
  constexpr std::string_view kDigits = "0123456789abcdefg";
  unsigned code = 0;
  for (std::size_t length = 1; length < kDigits.size(); ++length, code *= 2) {
    for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
      if (lengths[symbol] == kDigits[length])
        entries[symbol] = {static_cast<std::uint16_t>(code++), static_cast<std::uint16_t>(length)};
    }
  }
}

}  // namespace

CodeTables::CodeTables(const CodeLengths& lengths, int depth) : index_bits(depth == 8 ? 4 : 6) {
  assign_codes(lengths.dc, dc.data());
  assign_codes(lengths.ac, ac.data());
  assign_codes(lengths.runs, runs.data() + 1);
}

const CompressionId* find_compression_id(int id) {
  const auto* found = std::ranges::find(kCompressionIds, id, &CompressionId::id);
  return found != std::end(kCompressionIds) ? found : nullptr;
}

}  // namespace rushes::dnx
