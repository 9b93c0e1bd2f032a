#pragma once

#include "host/dailies/batch.h"
#include "host/dailies/batch_plan.h"
#include "host/dailies/clip_output.h"
#include "host/dailies/core_share.h"
#include "host/dailies/logs/logs.h"
#include "io/mhl/mhl.h"

namespace rushes {

// Takes planned clips to their outputs, several at once.
class ClipRunner {
 public:
  ClipRunner(const ClipPlanner& planner, const ConvertOptions& options, const OutputGuard& guard,
             const Backend& backend, mhl::CardChecker& checker, Logs& logs,
             BatchListener& listener);

  // To be called once for each `number` from 0 up.
  void run(std::size_t number, ClipReport& report, const PlannedClip& plan);

  // Removes what killed runs left there.
  void clear_folder(const std::string& folder);

 private:
  void convert(ClipReport& report, const PlannedClip& planned, CoreShare::Ticket& ticket);
  void skip(ClipReport& report, const Record& record);
  void write(ClipReport& report, const ClipPlan& plan, std::deque<ClipOutput>& outputs,
             const PlannedClip& planned, CoreShare::Ticket& ticket);
  bool is_fit_for_nvdec(ClipReport& report, const ClipPlan& plan, int cores);
  // Adds what the card's MHL says to the report.
  void verify(ClipReport& report);
  void tell(const std::function<void()>& call);

  const ClipPlanner& planner_;
  const ConvertOptions& options_;
  const OutputGuard& guard_;
  const Backend& backend_;
  mhl::CardChecker& checker_;
  Logs& logs_;
  BatchListener& listener_;
  CoreShare cores_;
  std::mutex mutex_;
  std::set<std::string> cleared_;
};

}  // namespace rushes
