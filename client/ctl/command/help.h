// The text of --help.
#pragma once

#include "client/ctl/command/verb.h"

#include <string>

namespace mg::ctl {

inline constexpr std::string_view kVersionLine = "mediagraphctl " MEDIAGRAPH_VERSION "\n";

/// For one verb, or with none for the program.
std::string helpText(const Verb* verb, bool color);

} // namespace mg::ctl
