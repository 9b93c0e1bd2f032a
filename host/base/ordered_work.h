#pragma once

#include <future>
#include <thread>
#include <vector>

#include "host/base/queue.h"

namespace rushes {

// Runs three stages at once, with a bounded number of jobs between the first and the last:
//
//   produce()          on a thread of its own; returns an optional job, and nothing at the end
//   work(worker, job)  on one of `workers` threads, numbered from 0; returns a result
//   consume(result)    on the calling thread, in the order of production
//
// An exception from any stage ends all three, and is thrown from here.
template <class Produce, class Work, class Consume>
void run_in_order(int workers, Produce produce, Work work, Consume consume) {
  using Item = typename std::invoke_result_t<Produce>::value_type;
  using Result = std::invoke_result_t<Work, int, Item>;
  using Task = std::packaged_task<Result(int)>;

  const auto in_flight = static_cast<std::size_t>(workers) + 1;
  Queue<Task> tasks(in_flight);
  Queue<std::future<Result>> results(in_flight);
  std::exception_ptr producer_failure;

  const auto run_producer = [&] {
    try {
      while (auto job = produce()) {
        // The job is moved out when it runs, so its buffers do not wait for the consumer.
        Task task([&work, held = std::move(*job)](int worker) mutable {
          Item taken = std::move(held);
          return work(worker, std::move(taken));
        });
        std::future<Result> result = task.get_future();
        if (!tasks.push(std::move(task)) || !results.push(std::move(result))) break;
      }
    } catch (...) {
      producer_failure = std::current_exception();
    }
    tasks.close();
    results.close();
  };

  std::vector<std::jthread> threads;
  try {
    threads.emplace_back(run_producer);
    for (int worker = 0; worker < workers; ++worker) {
      threads.emplace_back([&tasks, worker] {
        while (auto task = tasks.pop()) (*task)(worker);
      });
    }
    while (auto result = results.pop()) consume(result->get());
  } catch (...) {
    tasks.abandon();
    results.abandon();
    throw;
  }
  threads.clear();
  if (producer_failure) std::rethrow_exception(producer_failure);
}

}  // namespace rushes
