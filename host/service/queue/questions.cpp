#include "host/service/queue/questions.h"

#include <algorithm>

#include "host/base/json.h"

namespace rushes::service {

std::vector<OpenQuestion> open_questions(Store& store) {
  std::vector<OpenQuestion> questions;
  for (const auto& [job, clip] : store.held_clips()) {
    const Json asked = Json::parse(clip.json).value("question", Json());
    if (!asked.is_object()) continue;
    const OpenQuestion wanted{asked.value("camera", ""), asked.value("option", ""), clip.error};
    auto question = std::ranges::find_if(questions, [&](const OpenQuestion& each) {
      return each.camera == wanted.camera && each.option == wanted.option;
    });
    if (question == questions.end()) question = questions.insert(question, wanted);
    for (const std::string& choice : asked.value("choices", Strings())) {
      if (std::ranges::count(question->choices, choice) == 0) question->choices.push_back(choice);
    }
    question->clips.push_back(clip.path());
    question->jobs.insert(job);
  }
  return questions;
}

OptionValues as_options(const std::vector<CurveAnswer>& answers) {
  OptionValues values;
  for (const CurveAnswer& answer : answers) {
    values.emplace_back("answer", "camera=" + answer.camera);
    values.emplace_back("answer", answer.option + "=" + answer.value);
  }
  return values;
}

}  // namespace rushes::service
