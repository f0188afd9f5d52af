// Writes a file so that it is either whole or as it was, even across a loss of power.
#pragma once

#include <string>
#include <string_view>

namespace mg {

enum class Existing { Keep, Replace };

/// A new file is readable by all, and a replaced one keeps its mode and owner. Throws EEXIST for one that is
/// to be kept, even if it appears meanwhile.
void writeAtomically(const std::string& path, std::string_view content, Existing existing);

} // namespace mg
