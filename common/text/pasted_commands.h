// What a paste holds beside its dumps: the command lines, and the formats that v4l2-ctl printed.
#pragma once

#include "common/text/dump.h"
#include "common/text/paste.h"

#include <map>

namespace mg {

class PastedCommands {
public:
    explicit PastedCommands(const Paste& paste);

    /// The node that the last media-ctl command between those lines names. Empty if there is none.
    std::string mediaNodeBetween(std::size_t after, std::size_t until) const;

    /// Gives each format to its video node, or warns. One that names no node is for `entity`, or else for the
    /// only node that is connected.
    void addNodeFormats(std::vector<Dump>& dumps, std::string_view entity) const;

    struct NodeFormat {
        std::size_t line = 0;
        /// Either may be empty.
        std::string node;
        std::string entity;
        QueueInfo queue;
        VideoFormat format;
    };

private:
    /// By line.
    std::map<std::size_t, std::string> mediaNodes_;
    std::vector<NodeFormat> formats_;
};

} // namespace mg
