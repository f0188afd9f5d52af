#include "client/ctl/command/wish.h"

#include "common/text/format_names.h"

namespace mg::ctl {

mediagraph::Wish wishFrom(const Arguments& arguments) {
    const Size size = arguments.size("size").value_or(Size{});
    const auto pixelFormat = arguments.text("pixelformat");
    return {.source = arguments.text("source").value_or(""),
            .width = size.width,
            .height = size.height,
            .pixelFormat = pixelFormat ? pixelFormatName(parsePixelFormat(*pixelFormat)) : "",
            .fps = arguments.rate("fps").value_or(0)};
}

} // namespace mg::ctl
