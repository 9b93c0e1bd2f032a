# The service uses these without the rest.
rushes_library(intake SOURCES cards.cpp settings.cpp USES io options)

rushes_library(dailies
  SOURCES batch.cpp card_reels.cpp clip_output.cpp clip_runner.cpp clip_table.cpp describe.cpp
          destinations.cpp folder_walk.cpp free_space.cpp log_merging.cpp logs.cpp night_plan.cpp
          output_guard.cpp report_html.cpp report_json.cpp reports.cpp setups.cpp sound_library.cpp
          sound_sync.cpp sources.cpp spans.cpp survey.cpp take_choice.cpp
  USES intake pipeline)
