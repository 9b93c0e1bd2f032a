#pragma once

#include <bit>
#include <utility>

#include "host/codec/h264/format/cavlc_tables.h"
#include "host/frame/noise.h"
#include "tests/reference/h264/entropy.h"

namespace rushes::h264::reference {

class BitString {
 public:
  int put(int value, int count) {
    while (count-- > 0) bits_.push_back((value >> count & 1) != 0);
    return value;
  }
  int put_number(int value) {
    put(value + 1, 2 * static_cast<int>(std::bit_width(value + 1U)) - 1);
    return value;
  }
  void put_signed(int value) { put_number(value > 0 ? 2 * value - 1 : -2 * value); }
  void align(int bit) {
    while (bits_.size() % 8 != 0) put(bit, 1);
  }

  // Adds it to a stream as a unit, with a start code and escapes. It must end with a stop bit.
  void append_to(std::vector<std::uint8_t>& stream) {
    align(0);
    stream.insert(stream.end(), {0, 0, 1});
    for (std::size_t at = 0; at < bits_.size(); at += 8) {
      std::uint8_t byte = 0;
      for (int i = 0; i < 8; ++i) byte = 2 * byte + (bits_[at + i] ? 1 : 0);
      if (byte <= 3 && stream.back() == 0 && stream[stream.size() - 2] == 0) stream.push_back(3);
      stream.push_back(byte);
    }
  }

 private:
  std::vector<bool> bits_;
};

// Makes up whatever a decoder asks for, and writes it down. Clause 9.3.4 has the arithmetic
// encoder.
class RandomEntropy : public Entropy {
 public:
  RandomEntropy(Random& random, BitString header) : random_(&random), out_(std::move(header)) {}

  BitString& written() { return out_; }

  // Each macroblock has leanings of its own, so that rare runs of choices come about.
  void change_leanings() {
    constexpr int kBusy[] = {0, 3, 10, 30, 100};
    busy_ = kBusy[random_->below(5)];
    large_ = kBusy[random_->below(4)];
    has_long_blocks_ = chance(20);
    for (int context = 0; context < kContexts; ++context) {
      constexpr int kChances[] = {2, 10, 30, 50, 50, 70, 90, 98};
      if (chances_[context] == 0 || chance(context < kCodedContexts[0] ? 50 : 2))
        chances_[context] = kChances[random_->below(8)];
    }
  }

  int bits(int count) override { return out_.put(random_->below(1 << count), count); }
  void align() override { out_.align(0); }
  // For mb_type and mb_qp_delta, 0 is worth more than its share.
  int number(int most) override {
    return out_.put_number(chance(40) ? 0 : random_->below(most + 1));
  }

  int code(std::string_view column, int most) override {
    const bool is_token = std::ranges::count(kCoeffTokens, column) > 0;
    const int count = std::min(most, static_cast<int>(std::ranges::count(column, ' '))) + 1;
    const int chosen = is_token && !chance(busy_) ? 0
                       : chance(10)               ? count - 1
                                                  : random_->below(count);
    for_each_code(column, [&](int index, int own, int length) {
      if (index == chosen) out_.put(own, length);
    });
    return chosen;
  }

  int level_prefix() override {
    // A prefix of 3 makes the next suffix longer.
    const int prefix = chance(large_)     ? std::min(random_->below(20), 15 + random_->below(2))
                       : has_long_blocks_ ? 3 * random_->below(2)
                                          : random_->below(3);
    out_.put(1, prefix + 1);
    return prefix;
  }

  void initialise_engine() override {
    low_ = 0;
    range_ = 510;
    is_first_bit_ = true;
  }

  bool bypass() override {
    const bool bin = chance(50 + large_ / 2);
    low_ = 2 * low_ + (bin ? range_ : 0);
    carry(1024);
    return bin;
  }

  bool terminate() override { return terminate(chance(5)); }
  bool terminate(bool ends) {
    range_ -= 2;
    if (ends) {
      low_ += range_;
      range_ = 2;
    }
    renormalise();
    if (ends) {
      put_bit(low_ >> 9 & 1);
      out_.put((low_ >> 7 & 3) | 1, 2);
    }
    return ends;
  }

 private:
  bool chance(int percent) { return random_->below(100) < percent; }

  bool split(int context, bool likelier, int lps_range) override {
    const bool is_last_8x8 =
        context >= kLastContexts[kLuma8x8] && context < kLevelContexts[kLuma8x8];
    const bool is_lps = chance(has_long_blocks_ && is_last_8x8 ? 3 : chances_[context]) != likelier;
    range_ -= lps_range;
    if (is_lps) {
      low_ += range_;
      range_ = lps_range;
    }
    renormalise();
    return is_lps;
  }

  void renormalise() {
    for (; range_ < 256; range_ *= 2, low_ *= 2) carry(512);
  }

  // Writes the top bit of `low_`, unless a carry may still change it.
  void carry(int top) {
    if (low_ >= top) {
      low_ -= top;
      put_bit(1);
    } else if (low_ >= top / 2) {
      low_ -= top / 2;
      ++outstanding_;
    } else {
      put_bit(0);
    }
  }

  void put_bit(int bit) {
    if (!std::exchange(is_first_bit_, false)) out_.put(bit, 1);
    for (; outstanding_ > 0; --outstanding_) out_.put(1 - bit, 1);
  }

  Random* random_;
  BitString out_;
  int busy_ = 0;
  int large_ = 0;
  bool has_long_blocks_ = false;
  int chances_[kContexts] = {};
  int low_ = 0;
  int outstanding_ = 0;
  bool is_first_bit_ = true;
};

}  // namespace rushes::h264::reference
