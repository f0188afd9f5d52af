#include "common/text/pad_properties.h"

#include "common/base/error.h"
#include "common/graph/names.h"
#include "common/text/ascii.h"
#include "common/text/format_names.h"
#include "common/text/vendor_codes.h"

#include <array>

namespace mg {
namespace {

constexpr auto kPropertyKeys = std::to_array<std::string_view>({
    "stream:",
    "fmt:",
    "field:",
    "colorspace:",
    "xfer:",
    "ycbcr:",
    "quantization:",
    "crop:",
    "compose:",
    "crop.bounds:",
    "compose.bounds:",
});

class PropertyReader {
public:
    PropertyReader(Scanner& scanner, std::vector<std::string>* warnings)
        : scanner_(scanner), warnings_(warnings) {}

    PadProperties read() {
        scanner_.expect("[", "after the pad");
        for (bool first = true; !scanner_.accept("]"); first = false) {
            readOne(first);
            scanner_.accept(",");
        }
        return result_;
    }

private:
    void readOne(bool first) {
        PadChange& values = result_.values;
        if (scanner_.accept("stream:"))
            result_.stream = scanner_.number("a stream number");
        else if (scanner_.accept("fmt:") || (first && seesBareFormat()))
            readFormat();
        else if (scanner_.accept("@"))
            values.interval = scanner_.fraction();
        else if (scanner_.accept("field:"))
            values.field = readName(parseField);
        else if (scanner_.accept("colorspace:"))
            values.colorspace = readColorimetry(ColorimetryPart::Colorspace);
        else if (scanner_.accept("xfer:"))
            values.transfer = readColorimetry(ColorimetryPart::Transfer);
        else if (scanner_.accept("ycbcr:"))
            values.encoding = readColorimetry(ColorimetryPart::Encoding);
        else if (scanner_.accept("quantization:"))
            values.quantization = readColorimetry(ColorimetryPart::Quantization);
        else if (scanner_.accept("crop:") || scanner_.sees("("))
            values.crop = scanner_.rect();
        else if (scanner_.accept("compose:"))
            values.compose = scanner_.rect();
        else if (scanner_.accept("crop.bounds:"))
            result_.cropBounds = scanner_.rect();
        else if (scanner_.accept("compose.bounds:"))
            result_.composeBounds = scanner_.rect();
        else
            readUnknown();
    }

    /// The key of a "key:value" that comes next, or nothing.
    std::string_view nextKey() {
        const std::string_view text = scanner_.rest();
        std::size_t length = 0;
        while (length < text.size() &&
               (ascii::isWordCharacter(text[length]) || text[length] == '.' || text[length] == '-'))
            ++length;
        const bool isKey =
            length > 0 && ascii::isLetter(text.front()) && text.substr(length).starts_with(':');
        return isKey ? text.substr(0, length + 1) : std::string_view();
    }

    bool seesBareFormat() {
        return !scanner_.atEnd() && ascii::isLetter(scanner_.rest().front()) && nextKey().empty();
    }

    void readFormat() {
        PadChange& values = result_.values;
        if (scanner_.seesDigit() && !scanner_.sees("0x")) {
            values.size = scanner_.size();
            return;
        }
        values.code = readCode();
        if (scanner_.accept("/") || scanner_.seesDigit())
            values.size = scanner_.size();
    }

    BusCode readCode() {
        const std::size_t start = scanner_.position();
        const std::string_view name = scanner_.word();
        if (name.empty())
            scanner_.failExpecting("a bus code like SRGGB10_1X10");
        if (const std::optional<BusCode> known = findBusCode(name);
            warnings_ != nullptr && (!known || isVendorCode(*known))) {
            warnings_->push_back(fmt::format("the bus code {} is not one of Linux's", excerpt(name)));
            return known ? *known : learnVendorCode(name);
        }
        try {
            return parseBusCode(name);
        } catch (const Error& error) {
            scanner_.failAt(start, error.what());
        }
    }

    template <typename Parse>
    auto readName(Parse parse) -> std::optional<decltype(parse(""))> {
        const std::size_t start = scanner_.position();
        const std::string_view name = scanner_.word();
        if (name.empty())
            scanner_.failExpecting("a value after the ':'");
        // What media-ctl prints for a value that it has no name for.
        if (warnings_ != nullptr && name == "unknown")
            return std::nullopt;
        try {
            return parse(name);
        } catch (const Error& error) {
            if (warnings_ == nullptr)
                scanner_.failAt(start, error.what());
            warnings_->push_back(fmt::format("skipped a value: {}", error.what()));
            return std::nullopt;
        }
    }

    std::optional<std::uint32_t> readColorimetry(ColorimetryPart part) {
        return readName([part](std::string_view name) { return parseColorimetry(part, name); });
    }

    void readUnknown() {
        const std::string_view key = nextKey();
        if (key.empty())
            scanner_.failExpecting("']' or a property like fmt:, field: or crop:");
        if (warnings_ != nullptr) {
            const std::string_view text = scanner_.rest();
            const std::string_view property = text.substr(0, text.find_first_of(" \t]"));
            warnings_->push_back(fmt::format("skipped the unknown property `{}`", excerpt(property)));
            scanner_.skip(property.size());
            return;
        }
        const std::vector<std::string> keys(kPropertyKeys.begin(), kPropertyKeys.end());
        const auto nearest = nearestName(excerpt(key), keys);
        scanner_.failAt(scanner_.position(),
                        fmt::format("there is no property {}{}", excerpt(key),
                                    nearest ? fmt::format(" (did you mean {})", *nearest) : ""));
    }

    Scanner& scanner_;
    std::vector<std::string>* warnings_;
    PadProperties result_;
};

} // namespace

PadProperties readPadProperties(Scanner& scanner, std::vector<std::string>* warnings) {
    return PropertyReader(scanner, warnings).read();
}

std::string unwrapPadProperties(std::string_view text) {
    std::string joined(text);
    // In the oldest form, [Y8 640x480], a space is all that parts the code from the size.
    const std::size_t gap = text.find_first_of(": \n");
    if (gap != std::string_view::npos && text[gap] == '\n' && text.find(':') == std::string_view::npos) {
        const std::size_t afterWidth = text.find_first_not_of("0123456789", gap + 1);
        if (afterWidth != std::string_view::npos && text[afterWidth] == 'x')
            joined[gap] = ' ';
    }
    std::erase(joined, '\n');
    for (const std::string_view key : kPropertyKeys) {
        for (auto at = joined.find(key); at != std::string::npos; at = joined.find(key, at + key.size()))
            joined.insert(at, " ");
    }
    return joined;
}

} // namespace mg
