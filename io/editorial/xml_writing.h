#pragma once

#include <algorithm>
#include <pugixml.hpp>
#include <sstream>

#include "host/base/text.h"
#include "io/editorial/timeline.h"

// What the two XML timelines share.
namespace rushes::xml {

// XML has no way to write most control characters, even escaped.
inline std::string legal(std::string_view text) {
  std::string valid = valid_utf8(text);
  std::ranges::replace_if(
      valid, [](unsigned char byte) { return byte < ' ' && byte != '\n'; }, ' ');
  return valid;
}

inline void add_comment(pugi::xml_node parent, const std::string& text) {
  parent.append_child(pugi::node_comment).set_value((" " + text + " ").c_str());
}

inline pugi::xml_node start_timeline(pugi::xml_document& document, const char* root,
                                     const char* version) {
  pugi::xml_node declaration = document.append_child(pugi::node_declaration);
  declaration.append_attribute("version") = "1.0";
  declaration.append_attribute("encoding") = "UTF-8";
  document.append_child(pugi::node_doctype).set_value(root);
  add_comment(document, std::string(kTimelineSignature));
  pugi::xml_node node = document.append_child(root);
  node.append_attribute("version") = version;
  return node;
}

inline std::string text_of(const pugi::xml_document& document) {
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

}  // namespace rushes::xml
