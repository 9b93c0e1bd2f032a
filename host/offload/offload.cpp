#include "host/offload/offload.h"

#include <algorithm>
#include <list>
#include <thread>

#include "host/base/parallel.h"
#include "host/base/stop.h"
#include "host/offload/copy.h"
#include "host/offload/places.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

// How far the card may run ahead of the slowest copy, among small files.
constexpr std::size_t kQueuedPieces = 32;

// The ways out of a disk's faults are worded for `convert`.
std::string message_of(const std::exception& failure) {
  const auto* error = dynamic_cast<const Error*>(&failure);
  if (error == nullptr || error->remedy().find(" -o") == std::string_view::npos)
    return failure.what();
  return Error(error->cause(), error->is_disk_full() ? "Free some space, and run the command again."
                                                     : "Choose another disk with --dest.")
      .what();
}

// A copy until it fails, which stops no other.
struct Lane {
  explicit Lane(CopyReport& its_report) : report(its_report) {}

  CopyReport& report;
  std::optional<Copy> copy;

  bool is_open() const { return copy && report.findings.are_good(); }

  void attempt(const std::function<void()>& step) const {
    try {
      step();
    } catch (const Stopped&) {
      return;  // it is thrown again once every copy has stopped
    } catch (const std::exception& failure) {
      report.findings.add_error(message_of(failure));
    }
  }
};

// Takes a lane's pieces on a thread of its own.
struct Writer {
  explicit Writer(Lane& lane)
      : copy(*lane.copy), thread([this, &lane] {
          lane.attempt([&] { copy.write(pieces); });
          has_ended = true;
          pieces.abandon();
        }) {}
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() { pieces.close(); }

  Copy& copy;
  Queue<Piece> pieces{kQueuedPieces};
  std::atomic<bool> has_ended = false;
  std::jthread thread;
};

class Offload {
 public:
  Offload(CardReport& report, const ShowProgress& show)
      : report_(report), show_(show), card_(report.source, report.findings) {}

  void run(const std::vector<std::string>& destinations) {
    std::set<std::string> files;
    for (const auto& [path, node] : card_.tree()) {
      if (!node.is_file()) continue;
      files.insert(path);
      report_.files += 1;
      report_.bytes += node.size;
    }
    for (std::size_t index = 0; index < destinations.size(); ++index) {
      Lane& lane = lanes_.emplace_back(report_.copies[index]);
      lane.attempt([&] {
        make_destination(destinations[index]);
        lane.copy.emplace(card_, destinations[index], report_.name, lane.report);
      });
      throw_if_stopped();
    }
    warn_of_shared_disks();
    // A second round mends what a power cut did to an earlier run's files.
    for (int round = 0; round < 2 && !files.empty() && !open_lanes().empty(); ++round) {
      if (!copy(files)) return;
      check_card_is_unchanged();
      read_back();
      files.clear();
      for (const Lane* lane : open_lanes())
        files.insert(lane->copy->wanted().begin(), lane->copy->wanted().end());
    }
    // The card has done its part, and may be out of its reader by now.
    if (card_.is_there()) check_card_is_unchanged();
    in_each_lane([](Copy& copy) { copy.publish(); });
  }

 private:
  std::vector<Lane*> open_lanes() {
    std::vector<Lane*> open;
    for (Lane& lane : lanes_) {
      if (lane.is_open()) open.push_back(&lane);
    }
    return open;
  }

  void in_each_lane(const std::function<void(Copy&)>& step) {
    const std::vector<Lane*> open = open_lanes();
    for_each_index(open.size(), static_cast<int>(open.size()), [&](std::size_t index) {
      open[index]->attempt([&] { step(*open[index]->copy); });
    });
    throw_if_stopped();
  }

  void warn_of_shared_disks() {
    std::vector<std::string> places{report_.source};
    for (const Lane* lane : open_lanes())
      places.push_back(fs::path(lane->report.path).parent_path());
    std::map<std::uint64_t, std::string> by_disk;
    for (const std::string& place : places) {
      const std::optional<FileIdentity> identity = identity_of(place);
      if (!identity) continue;
      if (const auto [first, is_new] = by_disk.emplace(identity->first, place); !is_new)
        report_.findings.add_warning(place + " is on the same disk as " + first->second);
    }
  }

  // Returns false if there is nothing to go on with.
  bool copy(const std::set<std::string>& files) {
    std::int64_t bytes = 0;
    for (const std::string& path : files) bytes += card_.tree().at(path).size;
    Meter meter(show_, "Copying " + report_.name, bytes);
    std::list<Writer> writers;
    for (Lane* lane : open_lanes()) writers.emplace_back(*lane);
    for (const std::string& path : files) {
      throw_if_stopped();
      if (std::ranges::all_of(writers, [](const Writer& each) { return each.has_ended.load(); }))
        return false;
      const auto send = [&](const Piece& piece) {
        for (Writer& writer : writers) {
          if (writer.copy.wanted().contains(path)) writer.pieces.push(piece);
        }
      };
      mhl::Hasher hasher(mhl::Format::Xxh128);
      for (const Writer& writer : writers) writer.copy.prepare(path, hasher);
      const bool is_whole =
          card_.read(path, std::move(hasher),
                     [&](const mhl::Sectors& data, std::size_t size, std::int64_t at) {
                       send({&path, data, size, at});
                       meter.add(static_cast<std::int64_t>(size));
                     });
      send({.path = &path, .is_whole = is_whole});
    }
    return std::ranges::any_of(card_.tree(), [&](const auto& each) {
      return card_.digests_of(each.first) != nullptr && is_content(each.first);
    });
  }

  void check_card_is_unchanged() {
    const std::vector<std::string> changes = card_.changes();
    if (changes.empty()) return;
    // A card that is on its way out seems to lose its files, and their copies must stay.
    in_each_lane([&](Copy& copy) {
      for (const std::string& path : changes) {
        if (node_at(card_.top() / path).is_file()) copy.forget(path);
      }
    });
    throw card_.changed(changes[0]);
  }

  void read_back() {
    std::int64_t bytes = 0;
    for (const Lane* lane : open_lanes()) bytes += lane->copy->bytes_to_read_back();
    Meter meter(show_, "Reading back " + report_.name, bytes);
    in_each_lane([&](Copy& copy) { copy.read_back(meter); });
  }

  CardReport& report_;
  const ShowProgress& show_;
  Card card_;
  std::list<Lane> lanes_;
};

}  // namespace

bool CardReport::is_safe_to_wipe() const {
  return !copies.empty() &&
         std::ranges::all_of(copies, [&](const CopyReport& copy) { return is_verified(copy); });
}

CardReport offload_card(const std::string& source, const Request& request,
                        const ShowProgress& show) {
  CardReport report{source, name_of_copy(source, request)};
  for (const std::string& destination : request.destinations)
    report.copies.push_back({fs::path(destination) / report.name});
  try {
    Offload(report, show).run(request.destinations);
  } catch (const Stopped&) {
    if (!report.is_safe_to_wipe())
      report.findings.add_error(source + " is not finished. Run the command again to carry on.");
  } catch (const std::exception& failure) {
    report.findings.add_error(message_of(failure));
  }
  return report;
}

}  // namespace rushes::offload
