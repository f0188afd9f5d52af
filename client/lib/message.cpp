#include "client/lib/message.h"

#include "client/lib/failure.h"
#include "common/base/printable.h"
#include "common/wire/message_impl.h"

template class mg::BasicMessage<mediagraph::detail::MessageRules>;

namespace mediagraph::detail {

const std::string& MessageRules::sendable(const std::string& text) {
    if (text.find('\0') != std::string::npos || mg::validUtf8(text) != text)
        fail(EINVAL, R"("{}" is not valid UTF-8 text)", mg::printable(text));
    return text;
}

} // namespace mediagraph::detail
