#pragma once

namespace rushes {

enum class Delivery {
  File,       // it plays once it is finished
  Recording,  // a file that plays at any moment, up to the last frame written
  Stream,     // to a pipe, each frame at once; not for MXF
};

}  // namespace rushes
