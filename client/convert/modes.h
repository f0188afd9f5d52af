// From what a node offers: the mode to run it in, and what can be made of its modes.
#pragma once

#include <mediagraph/types.h>

namespace mg::convert {

/// Best first: large enough, then fast enough, and then with the least work to convert. `wanted` has a size.
/// Those in pixel formats that can't be converted are left out.
std::vector<mediagraph::Wish> rankModes(const std::vector<mediagraph::FormatOffer>& offers,
                                        const mediagraph::Format& current, const mediagraph::Wish& wanted);

/// As listConvertedFormats() describes.
std::vector<mediagraph::FormatOffer> convertedOffers(const std::vector<mediagraph::FormatOffer>& offers,
                                                     const mediagraph::Format& current);

} // namespace mg::convert
