// EDID files, and the checksums in them.
#pragma once

#include <mediagraph/value.h>

namespace mg::ctl {

/// Binary, or in hexadecimal as v4l2-ctl and edid-decode write it. "-" is standard input.
mediagraph::Bytes readEdid(const std::string& path);

/// With the last byte of each block made right.
mediagraph::Bytes withEdidChecksums(mediagraph::Bytes edid);

/// As v4l2-ctl writes it.
std::string edidInHex(const mediagraph::Bytes& edid);

} // namespace mg::ctl
