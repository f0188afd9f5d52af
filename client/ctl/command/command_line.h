// Sorts a command line into the verb, its options and its operands.
#pragma once

#include "client/ctl/command/arguments.h"
#include "client/ctl/command/verb.h"

namespace mg::ctl {

/// Takes the verb's name out of `words`. Null if there is none; throws UsageError for an unknown one.
const Verb* takeVerb(std::vector<std::string>& words);

/// With no verb, only the global options are known. Throws UsageError.
Arguments parseArguments(const Verb* verb, const std::vector<std::string>& words);

} // namespace mg::ctl
