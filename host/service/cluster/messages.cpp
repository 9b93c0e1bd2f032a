#include "host/service/cluster/messages.h"

#include "host/base/json.h"

namespace rushes::service {
namespace {

// Any change to these lists, once released, needs a new version.
constexpr int kVersion = 2;

// clang-format off
auto fields(Lease& m) { return std::tie(m.task, m.number); }
auto fields(Correction& m) { return std::tie(m.scope, m.subject, m.timecode, m.file, m.file_hash, m.column, m.value); }
auto fields(Task& m) { return std::tie(m.lease, m.job, m.kind, m.input, m.settings, m.only, m.update, m.weight, m.corrections); }
auto fields(Clip& m) { return std::tie(m.source, m.status, m.error, m.frames, m.damaged, m.json, m.before, m.after); }
auto fields(Outcome& m) { return std::tie(m.lease, m.kind, m.error, m.clips, m.summary, m.damaged); }
auto fields(OutcomePart& m) { return std::tie(m.lease, m.index, m.count, m.bytes); }
auto fields(Activity& m) { return std::tie(m.lease, m.job, m.weight, m.clip, m.share, m.fps, m.realtime); }
auto fields(WorkerStatus& m) { return std::tie(m.name, m.slots, m.gpus, m.draining, m.activities, m.backend, m.trouble); }
auto fields(Question& m) { return std::tie(m.status, m.claimed, m.beyond_it, m.witness); }
auto fields(Answer& m) { return std::tie(m.void_leases, m.granted, m.check_in_seconds, m.others_could, m.sees_witness); }
auto fields(OptionValues::value_type& m) { return std::tie(m.first, m.second); }
// clang-format on

template <class Value>
Json to_tree(Value& value) {
  Json tree = Json::array();
  if constexpr (std::is_same_v<Value, std::string>) {
    tree = Json::binary({value.begin(), value.end()});
  } else if constexpr (std::is_scalar_v<Value>) {
    tree = value;
  } else if constexpr (std::ranges::range<Value>) {
    for (auto& item : value) tree.push_back(to_tree(item));
  } else {
    std::apply([&](auto&... field) { (tree.push_back(to_tree(field)), ...); }, fields(value));
  }
  return tree;
}

template <class Value>
void from_tree(const Json& tree, Value& value) {
  if constexpr (std::is_same_v<Value, std::string>) {
    value.assign(tree.get_binary().begin(), tree.get_binary().end());
  } else if constexpr (std::is_scalar_v<Value>) {
    value = tree.get<Value>();
  } else if constexpr (std::ranges::range<Value>) {
    for (const Json& item : tree) from_tree(item, value.emplace_back());
  } else {
    std::size_t next = 0;
    std::apply([&](auto&... field) { (from_tree(tree.at(next++), field), ...); }, fields(value));
  }
}

}  // namespace

template <class Message>
std::string encoded(const Message& message) {
  Message copy = message;
  std::string bytes;
  Json::to_cbor(Json::array({kVersion, to_tree(copy)}), bytes);
  return bytes;
}

template <class Message>
Message decoded(std::string_view bytes) {
  try {
    const Json tree = Json::from_cbor(bytes);
    Message message;
    if (tree.at(0) == kVersion) {
      from_tree(tree.at(1), message);
      return message;
    }
  } catch (const Json::exception&) {
    // It is refused below.
  }
  throw Error("a message from NATS is not one of this version of rushes",
              "Run the same version on the node and its workers.");
}

template std::string encoded(const Task&);
template std::string encoded(const Outcome&);
template std::string encoded(const OutcomePart&);
template std::string encoded(const Question&);
template std::string encoded(const Answer&);
template Task decoded(std::string_view);
template Outcome decoded(std::string_view);
template OutcomePart decoded(std::string_view);
template Question decoded(std::string_view);
template Answer decoded(std::string_view);

}  // namespace rushes::service
