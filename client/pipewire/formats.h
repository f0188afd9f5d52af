// Formats as SPA describes them.
#pragma once

#include "client/pipewire/pods.h"

#include <mediagraph/types.h>

namespace mg::pipewire {

/// An EnumFormat for each size of each format that SPA has a name for. An app that doesn't mind gets the
/// first, which is uncompressed and nearest to `preferred` in size.
void addFormats(Pods& pods, const std::vector<mediagraph::FormatOffer>& offers,
                const mediagraph::Format& preferred);

/// Throws EINVAL for one that was never offered.
mediagraph::Format parseFormat(const spa_pod* format);

} // namespace mg::pipewire
