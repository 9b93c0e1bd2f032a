#pragma once

#include <map>
#include <set>
#include <stdexcept>
#include <string_view>

#include "host/codec/h264/format/cabac_tables.h"
#include "host/codec/h264/format/headers.h"

// A plain decoder of intra H.264, to be read beside ITU-T H.264. It shares only the standard's
// tables and the headers' parser with the decoder that it checks.
namespace rushes::h264::reference {

struct Violation : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void expect(bool holds, const char* what) {
  if (!holds) throw Violation(what);
}

// The values that have been met, by the name of their kind.
using Coverage = std::map<std::string_view, std::set<int>>;

// Gives the codes and bins of one slice. A stream's bits do, and so does a maker of random streams.
class Entropy {
 public:
  virtual ~Entropy() = default;

  virtual int bits(int count) = 0;
  virtual void align() = 0;
  // Reads ue(v).
  virtual int number(int most) = 0;
  // Returns the place of a code in one of the standard's columns.
  virtual int code(std::string_view column, int most) = 0;
  virtual int level_prefix() = 0;

  // Clause 9.3.1.
  void initialise_contexts(int qp);
  virtual void initialise_engine() = 0;
  // Clauses 9.3.3.2.1, 9.3.3.2.3 and 9.3.3.2.4.
  bool decision(int context);
  virtual bool bypass() = 0;
  virtual bool terminate() = 0;

  void note(std::string_view kind, int value) const {
    if (coverage != nullptr) (*coverage)[kind].insert(value);
  }

  Coverage* coverage = nullptr;

 protected:
  // Returns whether the bin is the less probable one, and renormalises.
  virtual bool split(int context, bool likelier, int lps_range) = 0;

  int range_ = 0;

 private:
  ContextState contexts_[kContexts] = {};
};

class StreamEntropy : public Entropy {
 public:
  explicit StreamEntropy(const Slice& slice);

  bool has_more_data() const { return position_ < stop_bit_of(bytes_); }

  int bits(int count) override;
  void align() override { position_ = round_up(position_, 8); }
  int number(int most) override;
  int code(std::string_view column, int most) override;
  int level_prefix() override;
  void initialise_engine() override;
  bool bypass() override;
  bool terminate() override;

 private:
  bool split(int context, bool likelier, int lps_range) override;
  void renormalise();

  std::vector<std::uint8_t> bytes_;
  int position_;
  int offset_ = 0;
};

}  // namespace rushes::h264::reference
