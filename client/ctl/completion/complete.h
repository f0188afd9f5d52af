// The shells' completion scripts ask the program itself, so that they never fall behind its verbs.
#pragma once

#include "client/ctl/device/context.h"

namespace mg::ctl {

inline constexpr std::string_view kCompletionVerb = "__complete";
/// The exit status that tells the script to complete file names.
inline constexpr int kExitCompleteFiles = 3;

/// Prints what the last of `words` could become, one candidate a line. The words come unquoted.
int complete(Context& context, std::vector<std::string> words);

} // namespace mg::ctl
