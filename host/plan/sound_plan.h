#pragma once

#include "host/plan/output_plan.h"

namespace rushes {

// Returns the takes of each recorder that the output has sound from.
std::span<const std::vector<PlacedTake>> recorders_of(const OutputPlan& plan);
bool takes_camera_sound(const OutputPlan& plan);

// Returns how many seconds of the original's sound play in one of the output's.
double speed_of(const OutputPlan& plan);

// Returns what an output's sound is made from: the recorders' channels, a track each, and then the
// camera's tracks.
std::vector<SoundFormat> source_tracks(const OutputPlan& plan);

// Returns the tracks that the output gets, and adds any warnings and faults to the plan.
std::vector<SoundFormat> plan_sound(OutputPlan& plan, Container container);

}  // namespace rushes
