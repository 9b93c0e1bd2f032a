#pragma once

#include "host/service/cluster/broker.h"
#include "host/service/run/slots.h"

namespace rushes::service {

// `rushes worker`: does the tasks that a node offers, until SIGINT or SIGTERM.
void work(const BrokerSettings& broker, const Runner& runner, const SlotSettings& slots);

}  // namespace rushes::service
