#include "io/looks/ocio.h"

#include <fmt/core.h>

#include "host/base/log.h"
#include "host/base/text.h"
#include "io/files/text_file.h"

namespace rushes {

PixelFunction function_of(const ocio::ConstProcessorRcPtr& processor) {
  return [cpu = processor->getOptimizedCPUProcessor(ocio::OPTIMIZATION_NONE)](
             std::vector<float>& rgb) {
    ocio::PackedImageDesc image(rgb.data(), std::ssize(rgb) / 3, 1, 3);
    cpu->apply(image);
  };
}

void quieten_ocio() {
  ocio::SetLoggingFunction([](const char* message) { log::debug(trimmed(message)); });
}

std::string reason_of(const ocio::Exception& exception) {
  std::string reason;
  for (const std::string_view word : words_of(exception.what()))
    reason.append(reason.empty() ? "" : " ").append(word);
  while (reason.ends_with('.')) reason.pop_back();
  return reason.substr(0, 600);
}

}  // namespace rushes
