#include "tests/reference/h264/entropy.h"

#include "host/codec/h264/format/cavlc_tables.h"

namespace rushes::h264::reference {

void Entropy::initialise_contexts(int qp) {
  for (const auto& [first, end] : kUsedContexts) {
    for (int context = first; context < end; ++context)
      contexts_[context] = initial_state(context, qp);
  }
}

bool Entropy::decision(int context) {
  ContextState& own = contexts_[context];
  const int quarter = range_ >> 6 & 3;
  const bool is_lps = split(context, own.likelier != 0, kLpsRanges[own.state][quarter]);
  const bool bin = is_lps != (own.likelier != 0);
  note("context and bin", 2 * context + (bin ? 1 : 0));
  note("state and range", 4 * own.state + quarter);
  if (is_lps) {
    note("state before an LPS", own.state);
    if (own.state == 0) own.likelier = 1 - own.likelier;
    own.state = kStatesAfterLps[own.state];
  } else {
    own.state = std::min(own.state + 1, 62);
  }
  return bin;
}

StreamEntropy::StreamEntropy(const Slice& slice) : position_(slice.data_bit) {
  expect(append_unescaped(slice.unit, bytes_), "a start code inside a unit");
}

int StreamEntropy::bits(int count) {
  int value = 0;
  for (; count > 0; --count, ++position_) {
    expect(position_ / 8 < std::ssize(bytes_), "bits past the slice's end");
    value = 2 * value + (bytes_[position_ / 8] >> (7 - position_ % 8) & 1);
  }
  return value;
}

int StreamEntropy::level_prefix() {
  int zeros = 0;
  while (bits(1) == 0) expect(++zeros < 26, "too long a prefix");
  return zeros;
}

int StreamEntropy::number(int most) {
  const int zeros = level_prefix();
  const int value = (1 << zeros) - 1 + bits(zeros);
  expect(value <= most, "a number out of range");
  return value;
}

int StreamEntropy::code(std::string_view column, int most) {
  int read = 0;
  int found = -1;
  for (int length = 1; found < 0; ++length) {
    expect(length <= 16, "bits that are no code");
    read = 2 * read + bits(1);
    for_each_code(column, [&](int index, int own, int own_length) {
      if (own == read && own_length == length) found = index;
    });
  }
  expect(found <= most, "a code out of range");
  return found;
}

void StreamEntropy::initialise_engine() {
  range_ = 510;
  offset_ = bits(9);
  expect(offset_ < range_, "an offset past the range");
}

void StreamEntropy::renormalise() {
  for (; range_ < 256; range_ *= 2) offset_ = 2 * offset_ + bits(1);
}

bool StreamEntropy::split(int /*context*/, bool /*likelier*/, int lps_range) {
  range_ -= lps_range;
  const bool is_lps = offset_ >= range_;
  if (is_lps) {
    offset_ -= range_;
    range_ = lps_range;
  }
  renormalise();
  return is_lps;
}

bool StreamEntropy::bypass() {
  offset_ = 2 * offset_ + bits(1);
  if (offset_ < range_) return false;
  offset_ -= range_;
  return true;
}

bool StreamEntropy::terminate() {
  range_ -= 2;
  if (offset_ >= range_) return true;
  renormalise();
  return false;
}

}  // namespace rushes::h264::reference
