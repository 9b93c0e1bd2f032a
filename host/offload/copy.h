#pragma once

#include "host/base/queue.h"
#include "host/offload/offload.h"
#include "host/offload/stage.h"

namespace rushes::offload {

// Some bytes of a file, on their way to every copy that lacks it. A piece with none ends the file.
struct Piece {
  const std::string* path = nullptr;
  mhl::Sectors bytes;
  std::size_t size = 0;
  std::int64_t offset = 0;
  // At the end: whether the card gave it all.
  bool is_whole = false;
};

// One copy of one card. What an earlier run left is compared with the card, never trusted. A folder
// that has the copy's name only ever gains files. Any step may throw an Error.
class Copy {
 public:
  // Refuses a folder that holds anything but a part of this card, and a disk with too little room.
  Copy(const Card& card, const std::filesystem::path& destination, const std::string& name,
       CopyReport& report);

  // The files that it must be sent.
  const std::set<std::string>& wanted() const { return wanted_; }
  // Adds the format in which this copy's history knows the file.
  void prepare(const std::string& path, mhl::Hasher& hasher) const;
  void write(Queue<Piece>& pieces);
  // Drops a file that is no longer as it is on the card.
  void forget(const std::string& path);

  std::int64_t bytes_to_read_back() const;
  // Reads what has not been read yet. Files that a killed run spoilt are then wanted again.
  void read_back(Meter& meter);

  void publish();

 private:
  void check_existing();
  void check_room() const;
  Error other_card(const std::string& path, std::string_view what);
  void set_date(const std::filesystem::path& path, const Node& node);
  std::vector<std::string> unread() const;
  void judge_difference(const std::string& path);
  bool keeps_own_history(const std::string& scope) const;
  void move_into_existing();

  const Card& card_;
  std::filesystem::path destination_;
  std::filesystem::path top_;
  CopyReport& report_;
  Stage stage_;
  // What had the copy's name before this run; empty if nothing did.
  Tree existing_;
  Lists lists_;
  std::set<std::string> wanted_;
  std::set<std::string> written_;
  std::set<std::string> matching_;
  bool has_refused_date_ = false;
};

}  // namespace rushes::offload
