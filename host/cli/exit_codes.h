#pragma once

namespace rushes::cli {

constexpr int kExitSuccess = 0;
constexpr int kExitFailure = 1;
constexpr int kExitWrongCall = 2;
constexpr int kExitDamage = 3;
constexpr int kExitSignal = 128;  // plus the signal's number

}  // namespace rushes::cli
