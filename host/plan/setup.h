#pragma once

#include "host/plan/grader.h"

namespace rushes {

// One output's settled options, with their look files read.
struct Setup {
  explicit Setup(ConvertOptions settled) : options(std::move(settled)), grader(options) {}
  Setup(ConvertOptions settled, LookFiles& files)
      : options(std::move(settled)), grader(options, &files) {}
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  ConvertOptions options;
  Grader grader;
};

}  // namespace rushes
