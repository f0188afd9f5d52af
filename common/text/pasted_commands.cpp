#include "common/text/pasted_commands.h"

#include "common/base/error.h"
#include "common/graph/link_index.h"
#include "common/graph/names.h"
#include "common/text/ascii.h"
#include "common/text/dump_listing.h"
#include "common/text/scanner.h"
#include "common/text/v4l2_ctl_names.h"
#include "common/video/buffer.h"

#include <algorithm>
#include <utility>

namespace mg {
namespace {

using PastedFormat = PastedCommands::NodeFormat;

constexpr std::size_t kMostPastedFormats = 1024;

std::string_view takeShellWord(std::string_view& text) {
    text = ascii::trimmed(text);
    std::string_view word = text.substr(0, text.find_first_of(" \t"));
    text.remove_prefix(word.size());
    word.remove_prefix(std::min(word.find_first_not_of("\"'"), word.size()));
    return word.substr(0, word.find_first_of("\"';"));
}

/// Empty unless the line runs `tool`. `stem` and a number are a node. What only a shell could tell gives "".
std::optional<std::string> nodeInCommand(std::string_view line, std::string_view tool,
                                         std::string_view stem) {
    const std::size_t start = line.find(tool);
    if (start == std::string_view::npos)
        return std::nullopt;
    std::string_view rest = line.substr(start + tool.size());
    rest = rest.substr(0, rest.find_first_of("|&"));
    if (!ascii::trimmed(rest).starts_with('-'))
        return std::nullopt;

    std::string_view device = "0";
    while (!ascii::trimmed(rest).empty()) {
        const std::string_view word = takeShellWord(rest);
        // Flags without a value may come first: -pd0.
        const std::size_t letter =
            word.starts_with('-') ? word.find_first_not_of("pDV", 1) : std::string_view::npos;
        if (word.starts_with("--device="))
            device = word.substr(word.find('=') + 1);
        else if (word == "--device")
            device = takeShellWord(rest);
        else if (letter != std::string_view::npos && word[letter] == 'd')
            device = letter + 1 < word.size() ? word.substr(letter + 1) : takeShellWord(rest);
    }
    if (ascii::isNumber(device))
        return std::string(stem).append(device);
    const bool numbered = !device.empty() && ascii::isDigit(device.back());
    const std::size_t name = device.rfind(stem.substr(stem.rfind('/')));
    return numbered && name != std::string_view::npos && device.find('$') == std::string_view::npos
               ? std::string(device)
               : "";
}

std::optional<QueueInfo> queueOfHeading(std::string_view line) {
    if (!line.starts_with("Format ") || !line.ends_with(':'))
        return std::nullopt;
    const std::string type = ascii::withoutSpaces(line.substr(line.find(' ')));
    for (const auto& [name, kind] : {std::pair("VideoCapture", QueueKind::Capture),
                                     {"VideoOutput", QueueKind::Output},
                                     {"MetadataCapture", QueueKind::MetaCapture},
                                     {"MetadataOutput", QueueKind::MetaOutput}})
        if (type == fmt::format("{}:", name) || type == fmt::format("{}Multiplanar:", name))
            return QueueInfo{.kind = kind, .multiplanar = type.ends_with("Multiplanar:")};
    return std::nullopt;
}

std::uint32_t pastedNumber(std::string_view text) {
    return ascii::toInteger<std::uint32_t>(ascii::trimmed(text)).value_or(0);
}

/// "'Y10 ' (10-bit Greyscale)". Zero if it is damaged.
PixelFormat pastedPixelFormat(std::string_view value) {
    const std::size_t end = value.find('\'', 1);
    if (!value.starts_with('\'') || end == std::string_view::npos)
        return {};
    try {
        return parsePixelFormat(value.substr(1, end - 1));
    } catch (const Error&) {
        return {};
    }
}

/// False if `key`, which has lost its spaces, is none of a format's.
bool takeFormatLine(VideoFormat& format, std::string_view key, std::string_view value) {
    using enum ColorimetryPart;
    if (key == "Width/Height") {
        const std::size_t slash = std::min(value.find('/'), value.size());
        format.size = {pastedNumber(value.substr(0, slash)),
                       pastedNumber(value.substr(std::min(slash + 1, value.size())))};
    } else if (key == "PixelFormat" || key == "SampleFormat") {
        format.pixelFormat = pastedPixelFormat(value);
    } else if (key == "Field") {
        format.field = fieldDescribedAs(value);
    } else if (key == "BytesperLine" || key == "BufferSize") {
        if (format.planes.size() < kMaxPlanes)
            format.planes.push_back(key == "BufferSize" ? PlaneFormat{0, pastedNumber(value)}
                                                        : PlaneFormat{pastedNumber(value), 0});
    } else if (key == "SizeImage") {
        if (!format.planes.empty())
            format.planes.back().size = pastedNumber(value);
    } else if (key == "Colorspace") {
        format.colorimetry.colorspace = colorimetryDescribedAs(Colorspace, value);
    } else if (key == "TransferFunction") {
        format.colorimetry.transfer = colorimetryDescribedAs(Transfer, value);
    } else if (key == "YCbCr/HSVEncoding" || key == "YCbCrEncoding") {
        format.colorimetry.encoding = colorimetryDescribedAs(Encoding, value);
    } else if (key == "Quantization") {
        format.colorimetry.quantization = colorimetryDescribedAs(Quantization, value);
    } else {
        return key == "Flags" || key == "Numberofplanes" || key.starts_with("Plane");
    }
    return true;
}

/// Follows v4l2-ctl's output, a line at a time.
class PastedFormatReader {
public:
    void take(std::size_t number, std::string_view line) {
        const std::size_t colon = std::min(line.find(':'), line.size());
        const std::string key = ascii::withoutSpaces(line.substr(0, colon));
        const std::string_view value = ascii::trimmed(line.substr(std::min(colon + 1, line.size())));
        if (key == "Width/Height" && open_ && open_->format.size != Size())
            close();
        // People often begin to copy below the heading.
        if (key == "Width/Height" && !open_ && !inOtherFormat_)
            open(number, {});
        if (key == "MediabusCode")
            open_.reset();
        if (open_ && takeFormatLine(open_->format, key, value))
            return;

        close();
        if (std::optional<std::string> node = nodeInCommand(line, "v4l2-ctl", "/dev/video")) {
            node_ = std::move(*node);
            entity_.clear();
            tried_ = line.find("--try-fmt") != std::string_view::npos;
            runs_ = 0;
        } else if (key.starts_with("DriverInfo")) {
            // A second run with no command line in sight may be of any node.
            if (++runs_ > 1)
                node_.clear();
            entity_.clear();
        } else if (key == "Name" && inEntity_) {
            entity_ = value;
        }
        inEntity_ = key == "EntityInfo" || (inEntity_ && key == "ID");
        const std::optional<QueueInfo> queue = queueOfHeading(line);
        inOtherFormat_ = !queue && (line.starts_with("Format ") || (inOtherFormat_ && key == "Left/Top"));
        if (queue)
            open(number, *queue);
    }

    std::vector<PastedFormat> finish() {
        close();
        return std::move(formats_);
    }

private:
    void open(std::size_t number, const QueueInfo& queue) {
        open_ = PastedFormat{.line = number, .node = node_, .entity = entity_, .queue = queue};
    }

    void close() {
        if (open_ && !tried_ && formats_.size() < kMostPastedFormats)
            formats_.push_back(std::move(*open_));
        open_.reset();
    }

    std::vector<PastedFormat> formats_;
    std::optional<PastedFormat> open_;
    std::string node_;
    std::string entity_;
    unsigned runs_ = 0;
    bool tried_ = false;
    bool inEntity_ = false;
    /// Such as an overlay's.
    bool inOtherFormat_ = false;
};

struct FormatOwner {
    Dump* dump;
    EntityId id;
};

std::vector<FormatOwner> ownersOf(const PastedFormat& pasted, std::vector<Dump>& dumps,
                                  std::string_view entity) {
    std::vector<FormatOwner> owners;
    const bool named = !pasted.node.empty() || !pasted.entity.empty();
    for (Dump& dump : dumps) {
        const LinkIndex links(dump.graph);
        const std::vector<const Entity*> meant =
            named || entity.empty() ? std::vector<const Entity*>() : matchEntities(dump.graph, entity);
        for (const Entity& each : dump.graph.entities) {
            if (!each.queue || isOutput(each.queue->kind) != isOutput(pasted.queue.kind))
                continue;
            // Nodes are numbered anew with each boot, so the entity's name counts first.
            const bool fits = !pasted.entity.empty()
                                  ? ascii::withoutSpaces(each.name) == ascii::withoutSpaces(pasted.entity)
                              : named          ? each.node == pasted.node
                              : entity.empty() ? links.hasEnabled({each.id, 0})
                                               : std::ranges::count(meant, &each) != 0;
            if (fits)
                owners.push_back({&dump, each.id});
        }
    }
    if (owners.size() > 1 && named)
        std::erase_if(owners, [&](const FormatOwner& owner) {
            return owner.dump->graph.entity(owner.id).node != pasted.node;
        });
    return owners;
}

} // namespace

PastedCommands::PastedCommands(const Paste& paste) {
    PastedFormatReader reader;
    for (const Paste::Line& each : paste.lines) {
        std::string_view line = std::string_view(paste.text).substr(each.offset);
        line = line.substr(0, line.find('\n'));
        if (std::optional<std::string> node = nodeInCommand(line, "media-ctl", "/dev/media"))
            mediaNodes_[each.number] = std::move(*node);
        reader.take(each.number, line);
    }
    formats_ = reader.finish();
}

std::string PastedCommands::mediaNodeBetween(std::size_t after, std::size_t until) const {
    auto last = mediaNodes_.upper_bound(until);
    return last != mediaNodes_.begin() && (--last)->first > after ? last->second : "";
}

void PastedCommands::addNodeFormats(std::vector<Dump>& dumps, std::string_view entity) const {
    for (const NodeFormat& pasted : formats_) {
        const std::vector<FormatOwner> owners = ownersOf(pasted, dumps, entity);
        const bool whole = pasted.format.pixelFormat != PixelFormat() &&
                           (isMetadata(pasted.queue.kind) ||
                            (pasted.format.size.width != 0 && pasted.format.size.height != 0));
        if (whole && owners.size() == 1) {
            Entity& node = owners.front().dump->graph.entity(owners.front().id);
            node.format = pasted.format;
            node.queue = QueueInfo{.kind = pasted.queue.kind,
                                   .multiplanar = pasted.queue.multiplanar,
                                   .memoryToMemory = node.memoryToMemory()};
            continue;
        }
        const std::string name = excerpt(pasted.entity.empty() ? pasted.node : pasted.entity);
        const std::string why =
            !whole         ? "its size or its pixel format is missing"
            : name.empty() ? "nothing says which node has it; name the node, or paste the command too"
                           : fmt::format("it is of {}, which fits {}", name,
                                         owners.empty() ? "no node of the dump" : "several nodes");
        for (Dump& dump : dumps)
            addDumpWarning(dump, {pasted.line, "skipped a format from v4l2-ctl, since " + why});
    }
}

} // namespace mg
