// Bus messages in the library's own types.
#pragma once

#include "common/wire/message.h"

#include <mediagraph/error.h>
#include <mediagraph/value.h>

namespace mediagraph::detail {

struct MessageRules {
    using Value = mediagraph::Value;
    using Error = mediagraph::Error;

    /// Throws EINVAL unless it is valid: the bus would disconnect us, and every session would end.
    static const std::string& sendable(const std::string& text);
    static void checkLength(std::string_view /*text*/) {}
    static void count(std::size_t /*bytes*/) {}
    /// A later daemon may have more types.
    static void onUnknownType(const std::string& /*key*/, const char* /*type*/) {}
};

using Message = mg::BasicMessage<MessageRules>;

} // namespace mediagraph::detail

extern template class mg::BasicMessage<mediagraph::detail::MessageRules>;
