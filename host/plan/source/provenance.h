#pragma once

#include "io/clip/clip_info.h"

// What wrote a clip, which decides how far its levels and its metadata are believed.
namespace rushes {

// Whether an editing program, or rushes, wrote the file.
bool is_render(const ClipInfo& clip);

// Whether FFmpeg encoded its pictures. A Lavf tag is no such evidence: a stream copy leaves one,
// and keeps the recorder's codes.
bool is_transcode(const ClipInfo& clip);

// The maker, in small letters, if it has cameras whose log leaves no mark. Otherwise empty.
std::string_view maker_of_unmarked_log(const ClipInfo& clip);

// As much of its camera's name as is known. Rules and questions go by it.
std::string camera_or_maker(const ClipInfo& clip);

}  // namespace rushes
