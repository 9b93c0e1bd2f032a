#include "host/offload/stage.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "host/base/publish.h"
#include "io/files/folder.h"
#include "io/files/text_file.h"
#include "io/mhl/disk.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

// A card's name may be as long as a name can be, so its hash stands for it.
std::string hidden_stem(const std::string& name) {
  return ".rushes-offload-" + mhl::digest_of(name, mhl::Format::Xxh64);
}

// It does not wait, since two runs might each hold what the other wants.
File lock_copy(const fs::path& destination, const std::string& name) {
  const std::string path = destination / (hidden_stem(name_key(name)) + ".lock");
  for (;;) {
    File lock(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666), path);
    if (lock.descriptor() < 0) throw file_error("write to", destination.native(), errno);
    if (flock(lock.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw Error(fmt::format("another offload is writing {}", (destination / name).string()),
                  "Wait for it to end. If this is another card, give it a name with --name.");
    }
    // Whoever held the lock may have removed the file.
    struct stat status {};
    if (fstat(lock.descriptor(), &status) != 0) throw file_error("lock", path, errno);
    if (identity_of(path) == FileIdentity(status.st_dev, status.st_ino)) return lock;
  }
}

// Its bytes are compared later. This only tells one card from another.
bool is_from_card(const fs::path& file, const Node& node, const fs::path& original,
                  const Node& original_node) {
  if (original_node.error != 0 || node.is_dated_as(original_node)) return true;
  return node.is_file() && original_node.is_file() &&
         fingerprint_of(File::open(file)) == fingerprint_of(mhl::open_unmarked(original));
}

Error name_clash(const std::string& path) {
  return {fmt::format("cannot create {}: this disk takes it for another name on the card", path),
          "Copy the card to a disk that tells capitals from small letters."};
}

}  // namespace

Tree spelt_as_on_card(Tree tree, const fs::path& top, const Tree& card) {
  std::map<std::string, std::string> strangers;
  for (const auto& [path, node] : tree) {
    if (!card.contains(path)) strangers.emplace(name_key(path), path);
  }
  for (const auto& [path, node] : card) {
    if (strangers.empty() || tree.contains(path)) continue;
    const auto stranger = strangers.extract(name_key(path));
    if (!stranger || node_at(top / path).error != 0) continue;
    tree[path] = tree.extract(stranger.mapped()).mapped();
  }
  return tree;
}

Stage::Stage(const fs::path& destination, const std::string& name, const Card& card,
             Findings& findings)
    : lock_(lock_copy(destination, name)), card_tree_(card.tree()) {
  const auto move_to = [&](const fs::path& folder) {
    folder_ = folder;
    top_ = folder / name;
  };
  // What another card of this name left may be all that there is of it, so it stays.
  const std::string stem = hidden_stem(name);
  for (const fs::path& folder : entries_in(destination)) {
    if (!folder.filename().native().starts_with(stem + "-")) continue;
    move_to(folder);
    if (take_up(card)) return;
    findings.add_warning(fmt::format(
        "{} is an unfinished copy of another card of this name, or of this one before it changed. "
        "Offload that card again, or remove the folder.",
        top_.string()));
  }
  for (int number = 1; folder_.empty() || identity_of(folder_); ++number)
    move_to(destination / fmt::format("{}-{}.partial", stem, number));
  if (mkdir(folder_.c_str(), 0777) != 0) {
    const int error = errno;
    unlink(lock_.name().c_str());
    throw file_error("write to", destination.native(), error);
  }
}

bool Stage::take_up(const Card& card) {
  const Tree tree = identity_of(top_) ? spelt_as_on_card(survey(top_), top_, card_tree_) : Tree();
  for (const auto& [path, node] : tree) {
    if (!node.is_file() || !is_content(path)) continue;
    const auto original = card_tree_.find(path);
    if (original == card_tree_.end() ||
        !is_from_card(top_ / path, node, card.top() / path, original->second))
      return false;
  }
  unlink(scratch().c_str());
  for (const auto& [path, node] : tree) {
    const auto original = card_tree_.find(path);
    // A history may have been continued already, so it is copied afresh.
    const bool is_kept =
        is_content(path) && original != card_tree_.end() &&
        (original->second.is_folder() ? node.is_folder()
                                      : node.is_file() && (node.size == original->second.size ||
                                                           original->second.error != 0));
    if (is_kept) {
      paths_.insert(path);
    } else if (original == card_tree_.end() || original->second.error == 0) {
      remove(path);
    }
  }
  return true;
}

Stage::~Stage() {
  const bool has_files = std::ranges::any_of(paths_, [&](const std::string& path) {
    return card_tree_.at(path).kind == Node::Kind::File;
  });
  std::error_code ignored;  // the next run takes up what stays
  fs::remove_all(has_files ? scratch() : folder_, ignored);
  unlink(lock_.name().c_str());
}

void Stage::make_folder(const std::string& path, const std::string& shown_as) {
  if (has(path)) return;
  if (mkdir((top_ / path).c_str(), 0777) != 0)
    throw errno == EEXIST ? name_clash(shown_as) : file_error("create", shown_as, errno);
  paths_.insert(path);
}

void Stage::add_scratch_as(const std::string& path, const std::string& shown_as) {
  try {
    rename_without_replacing(scratch(), top_ / path);
  } catch (const Error& error) {
    if (error.transient() || node_at(scratch()).error != 0) throw;
    if (node_at(top_ / path).error == 0) throw name_clash(shown_as);
    throw Error(error.cause(), "This disk may not allow the name; copy the card to one that does.");
  }
  paths_.insert(path);
}

void Stage::remove(const std::string& path) {
  std::error_code failure;
  fs::remove_all(top_ / path, failure);
  if (failure) throw file_error("remove", (top_ / path).native(), failure.value());
  paths_.erase(path);
}

}  // namespace rushes::offload
