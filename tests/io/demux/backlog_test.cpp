#include "io/demux/backlog.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace rushes {
namespace {

constexpr double kPeriod = 0.04;

// A sender and a converter, on a clock of their own.
struct Simulation {
  Backlog::Settings settings;
  double sending_seconds = kPeriod;
  double converting_seconds = kPeriod / 2;
  int frames = 1000;
  int group = 1;
  double start_up_seconds = 0;

  std::vector<int> converted;
  double longest_wait = 0;
  std::size_t longest_queue = 0;

  Backlog run() {
    Backlog backlog(settings);
    double next_arrival = 0;
    double next_free = start_up_seconds;
    bool started = false;
    int sent = 0;
    for (int tick = 0; sent < frames || !backlog.entries().empty(); ++tick) {
      const double now = tick * 0.001;
      if (sent < frames && now >= next_arrival && !backlog.holds_back(now)) {
        backlog.push({nullptr, 1000, sent % group == 0, sent * kPeriod, now});
        next_arrival += sending_seconds;
        if (++sent == frames) backlog.end();
      }
      longest_queue = std::max(longest_queue, backlog.entries().size());
      if (now < next_free) continue;
      if (!std::exchange(started, true)) backlog.start(now);
      if (const auto entry = backlog.pop(now)) {
        converted.push_back(static_cast<int>(std::lround(entry->time / kPeriod)));
        if (sent < frames && now > 3) longest_wait = std::max(longest_wait, now - entry->arrival);
        next_free = now + converting_seconds;
      }
    }
    return backlog;
  }
};

TEST(Backlog, AMachineAtHalfSpeedDropsHalfAndKeepsToTheLatency) {
  for (const bool is_pipe : {false, true}) {
    Simulation feed{.settings = {0.5, is_pipe, true}, .converting_seconds = 2 * kPeriod};
    const Backlog backlog = feed.run();
    EXPECT_EQ(backlog.dropped() + std::ssize(feed.converted), 1000);
    EXPECT_NEAR(static_cast<double>(backlog.dropped()), 500, 25);
    EXPECT_LE(feed.longest_wait, 0.5);
  }
}

TEST(Backlog, WhatPilesUpAtTheStartIsNotDropped) {
  Simulation feed{.settings = {0.1, false, true}, .start_up_seconds = 3};
  EXPECT_EQ(feed.run().dropped(), 0);
}

TEST(Backlog, AFileThroughAPipeLosesNothingAtAnySpeed) {
  for (const double sending : {0.0, kPeriod / 1.3, kPeriod * 1.3}) {
    Simulation file{.settings = {0.1, true, true},
                    .sending_seconds = sending,
                    .converting_seconds = 3 * kPeriod};
    const Backlog backlog = file.run();
    EXPECT_EQ(std::ssize(file.converted), 1000);
    EXPECT_LE(file.longest_queue, 105U);  // the latency and four seconds
    EXPECT_GT(backlog.held_back_seconds(), 10);
  }
}

TEST(Backlog, PredictedFramesAreDroppedUpToAKeyFrame) {
  Simulation feed{.settings = {0.5, false, false}, .converting_seconds = 2 * kPeriod, .group = 50};
  const Backlog backlog = feed.run();
  EXPECT_GT(backlog.dropped(), 0);
  EXPECT_EQ(backlog.dropped() + std::ssize(feed.converted), 1000);
  EXPECT_LE(feed.longest_wait, 1.5);
  for (std::size_t i = 1; i < feed.converted.size(); ++i)
    EXPECT_TRUE(feed.converted[i] == feed.converted[i - 1] + 1 || feed.converted[i] % 50 == 0);
}

TEST(Backlog, MemoryIsBoundedWhileNothingIsRead) {
  Backlog backlog({60, false, true});
  for (int frame = 0; frame < 100; ++frame) backlog.push({nullptr, 100 << 20, true, 0, 0});
  EXPECT_EQ(backlog.entries().size(), 10U);
  EXPECT_EQ(backlog.dropped(), 90);
}

}  // namespace
}  // namespace rushes
