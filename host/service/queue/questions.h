#pragma once

#include <set>

#include "host/service/queue/store.h"

// Clips whose curve cannot be known are held together, under one question for each camera.
namespace rushes::service {

struct OpenQuestion {
  std::string camera;
  std::string option;
  std::string reason;
  Strings choices;
  Strings clips;
  std::set<Id> jobs;
};

std::vector<OpenQuestion> open_questions(Store& store);

// As the options of `convert`.
OptionValues as_options(const std::vector<CurveAnswer>& answers);

}  // namespace rushes::service
