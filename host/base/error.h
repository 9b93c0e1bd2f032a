#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace rushes {

// A failure that a user can act on. The message gives the cause, then the way out; whoever knows
// which clip was being worked on puts its name in front.
class Error : public std::runtime_error {
 public:
  // A transient fault is the machine's, such as a full disk, and may be gone on another try.
  Error(std::string_view cause, std::string_view remedy, bool transient = false);

  std::string_view cause() const { return {what(), cause_size_}; }
  std::string_view remedy() const { return what() + cause_size_ + 2; }
  bool transient() const { return transient_; }
  // Such a fault is transient too, but trying again helps only once space has been freed.
  bool is_disk_full() const { return is_disk_full_; }
  static Error disk_full(std::string_view cause, std::string_view remedy);

 private:
  std::size_t cause_size_;
  bool transient_;
  bool is_disk_full_ = false;
};

// A wrong call. It is thrown before anything is touched.
class UsageError : public Error {
 public:
  using Error::Error;
};

// "cannot <action> <path>: <reason>", with the remedy that suits `error_number`.
Error file_error(std::string_view action, std::string_view path, int error_number);

}  // namespace rushes
