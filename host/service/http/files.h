#pragma once

#include "host/service/http/server.h"

namespace rushes::service {

// Answers with a file that lies in `folder`, or with the range of it that is asked for. It throws
// a Refusal if the file is missing, or if any part of its path below the folder is a link.
Response file_response(const Request& request, const std::string& folder, const std::string& path,
                       std::string type);

}  // namespace rushes::service
