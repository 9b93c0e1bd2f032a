#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/text.h"

// XML as makers write it: names are compared without their prefix or case.
namespace rushes::xml {

inline pugi::xml_parse_result parse(pugi::xml_document& document, std::string_view text) {
  return document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
}

inline bool is_named(const pugi::xml_node& node, std::string_view name) {
  const std::string_view full = node.name();
  return node.type() == pugi::node_element && same_id(full.substr(full.find(':') + 1), name);
}

// The first anywhere below `root`, or an empty node.
inline pugi::xml_node find(const pugi::xml_node& root, std::string_view name) {
  return root.find_node([name](const pugi::xml_node& node) { return is_named(node, name); });
}

inline std::vector<pugi::xml_node> find_all(const pugi::xml_node& root, std::string_view name) {
  std::vector<pugi::xml_node> found;
  root.find_node([&](const pugi::xml_node& node) {
    if (is_named(node, name)) found.push_back(node);
    return false;
  });
  return found;
}

inline pugi::xml_node child(const pugi::xml_node& parent, std::string_view name) {
  return parent.find_child([name](const pugi::xml_node& node) { return is_named(node, name); });
}

inline std::string attribute(const pugi::xml_node& node, const char* name) {
  return std::string(trimmed(node.attribute(name).value()));
}

inline std::string text(const pugi::xml_node& node) {
  return std::string(trimmed(node.child_value()));
}

}  // namespace rushes::xml
