// Between the library's values and those of common/, which have the same shape.
#pragma once

#include "common/base/error.h"
#include "common/wire/value.h"

#include <mediagraph/types.h>

namespace mg::ctl {

Value fromLibrary(const mediagraph::Value& value);
Dict fromLibrary(const mediagraph::Dict& dict);
std::vector<Dict> fromLibrary(const std::vector<mediagraph::Dict>& dicts);
mediagraph::Dict toLibrary(const Dict& dict);

/// The exception being handled, whether the library or common/ threw it.
Error caughtError();

/// "YUYV 640x480 at 30 fps".
std::string describeFormat(const mediagraph::Format& format);

} // namespace mg::ctl
