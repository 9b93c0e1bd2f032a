#include "host/offload/card.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>

#include "host/base/stop.h"
#include "io/mhl/disk.h"
#include "io/mhl/manifest_writer.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

// Small enough to be hashed while it is still in the processor's cache, and the kernel reads on.
constexpr std::size_t kReadBytes = 512 << 10;

Error gone(const fs::path& card) {
  return {card.string() + " went away while it was read",
          "Put it back, and run the command again to carry on."};
}

}  // namespace

Card::Card(fs::path top, Findings& findings)
    : top_(std::move(top)), findings_(findings), tree_(survey(top_)), identity_(identity_of(top_)) {
  for (const auto& [path, node] : tree_) tell_of(path, node);
  std::erase_if(tree_,
                [](const auto& each) { return is_closed_lost_and_found(each.first, each.second); });
  if (std::ranges::none_of(
          tree_, [](const auto& each) { return each.second.is_file() && is_content(each.first); }))
    throw Error(top_.string() + " has no files to copy", "Check that the card is mounted.");

  for (std::size_t count = 0; count < kBuffers; ++count)
    free_buffers_.push(mhl::make_sectors(mhl::kDirectBytes));
  lists_ = Lists(top_, tree_, true);
  for (const std::string& fault : lists_.faults())
    findings_.add_damage("the card's hash list cannot be trusted: " + fault);
  for (const std::string& path : lists_.missing_from(tree_)) {
    findings_.add_damage(fmt::format("{} is missing, though {} lists it", (top_ / path).string(),
                                     lists_.find(path)->manifest));
  }
}

void Card::tell_of(const std::string& path, const Node& node) {
  if (is_litter(path)) return;
  const std::string shown = top_ / path;
  if (is_closed_lost_and_found(path, node))
    return findings_.add_warning(shown + " is not copied: only root may read it");
  if (node.error != 0) return findings_.add_error(file_error("read", shown, node.error).what());
  if (lower_case(fs::path(path).filename().native()) == mhl::kHistoryFolder &&
      !(node.is_folder() && path.ends_with(mhl::kHistoryFolder))) {
    throw Error(shown + " has the name of a hash history, and is not one", "Rename it.");
  }
  if (node.kind == Node::Kind::Special)
    findings_.add_warning(shown + " is not copied: it is a pipe, socket or device");
  const fs::path target = (fs::path(path).parent_path() / node.target).lexically_normal();
  if (node.kind == Node::Kind::Link && (target.is_absolute() || *target.begin() == ".."))
    findings_.add_warning(shown + " is copied as a link, without " + node.target);
}

mhl::Sectors Card::buffer_for(std::int64_t file_size) {
  if (file_size < kSmallFileBytes) return mhl::make_sectors(file_size);
  const mhl::Sectors buffer = free_buffers_.pop().value_or(nullptr);
  return {buffer.get(), [this, buffer](std::uint8_t*) { free_buffers_.push(buffer); }};
}

bool Card::read(const std::string& path, mhl::Hasher hasher,
                const std::function<void(const mhl::Sectors&, std::size_t, std::int64_t)>& take) {
  const Node& node = tree_.at(path);
  if (const mhl::Listing* listing = lists_.find(path); listing && !listing->digests.empty())
    hasher.include(listing->digests.begin()->first);
  try {
    const File file = mhl::open_unmarked(top_ / path);
    posix_fadvise(file.descriptor(), 0, 0, POSIX_FADV_SEQUENTIAL);
    for (std::int64_t at = 0; at < node.size; at += mhl::kDirectBytes) {
      const std::size_t size = std::min<std::size_t>(mhl::kDirectBytes, node.size - at);
      const mhl::Sectors bytes = buffer_for(node.size);
      for (std::size_t done = 0; done < size; done += kReadBytes) {
        throw_if_stopped();
        const std::span part(bytes.get() + done, std::min(kReadBytes, size - done));
        if (file.read_at(at + static_cast<std::int64_t>(done), part) != part.size())
          throw changed(path);
        hasher.add(part);
      }
      take(bytes, size, at);
    }
  } catch (const Error& error) {
    if (!is_there()) throw gone(top_);
    if (is_litter(path)) {
      findings_.add_warning(std::string(error.cause()));
    } else {
      findings_.add_error(error.what());
    }
    digests_.erase(path);
    return false;
  }
  record(path, hasher.finish());
  return true;
}

void Card::record(const std::string& path, const mhl::Digests& digests) {
  const std::string shown = top_ / path;
  const std::int64_t size = tree_.at(path).size;
  if (size > 0) last_read_ = path;
  const auto [known, is_new] = digests_.emplace(path, digests);
  if (!is_new && known->second.at(mhl::Format::Xxh128) != digests.at(mhl::Format::Xxh128)) {
    throw Error(shown + " read differently the second time",
                "Try another reader, and run the command again.");
  }
  const mhl::Listing* listing = lists_.find(path);
  if (!is_new || listing == nullptr || !is_content(path)) return;
  const std::string how =
      difference_from(*listing, size, [&](mhl::Format format) { return digests.at(format); });
  if (how.empty()) return;
  failing_.insert(path);
  findings_.add_damage(
      fmt::format("{} differs from the hash list {}: {}", shown, listing->manifest, how));
}

const mhl::Digests* Card::digests_of(const std::string& path) const {
  const auto found = digests_.find(path);
  return found == digests_.end() ? nullptr : &found->second;
}

bool Card::is_there() const {
  if (identity_of(top_) != identity_) return false;
  if (last_read_.empty()) return true;
  // The names on a card that was pulled out stay in the cache, so something must really be read.
  try {
    const File file = mhl::open_unmarked(top_ / last_read_);
    mhl::drop_from_cache(file);
    file.read_text_at(0, 1);
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::vector<std::string> Card::changes() const {
  if (identity_of(top_) != identity_) throw gone(top_);
  std::vector<std::string> paths;
  Tree now = survey(top_);
  for (const auto& [path, node] : tree_) {
    const auto later = now.extract(path);
    if (!later || !later.mapped().is_as(node)) paths.push_back(path);
  }
  for (const auto& [path, node] : now) {
    if (!is_closed_lost_and_found(path, node)) paths.push_back(path);
  }
  std::erase_if(paths, is_litter);
  return paths;
}

Error Card::changed(const std::string& path) const {
  return {(top_ / path).string() + " changed while the card was copied",
          "Wait until nothing writes to the card, and run the command again."};
}

}  // namespace rushes::offload
