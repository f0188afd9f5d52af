// The command lines of verbs that stand in for another program.
#pragma once

#include "client/ctl/command/arguments.h"
#include "client/ctl/command/verb.h"

namespace mg::ctl {

/// With getopt_long(), as those programs do: -pd0 and --print-top work, and a value may start with a dash. A
/// value that help shows in brackets may be left out, and is then "".
Arguments parseWithGetopt(const Verb& verb, std::vector<std::string> words);

} // namespace mg::ctl
