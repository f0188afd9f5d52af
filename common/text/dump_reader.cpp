// Decides which device, entity and pad each record of a dump belongs to, and what is only prose about it.
#include "common/base/error.h"
#include "common/text/ascii.h"
#include "common/text/dump_fields.h"
#include "common/text/dump_records.h"
#include "common/text/paste.h"
#include "common/text/scanner.h"

#include <cerrno>
#include <map>
#include <utility>

namespace mg {
namespace {

/// Beyond this many, the input is hardly a dump.
constexpr std::size_t kMaxSkippedParts = 10000;

class DumpReader {
public:
    explicit DumpReader(const Paste& paste) : paste_(paste) {}

    std::vector<DumpListing> read() {
        const std::string_view text = paste_.text;
        for (std::size_t at = 0; (at = text.find_first_not_of(" \t\n\v\f", at)) != std::string_view::npos;) {
            const DumpRecord record = firstDumpRecord(text.substr(at), previous_ == DumpRecordKind::Pad);
            line_ = paste_.lineAt(at);
            take(record);
            at += record.text.size();
            if (listing_.warnings.size() > kMaxSkippedParts) {
                const DumpWarning& first = listing_.warnings.front();
                fail(EINVAL, "line {}: {}; and over {} more", first.line, first.text, kMaxSkippedParts);
            }
        }
        // A dump that was cut in its first entity is no more than the damaged end of the one before.
        if (listing_.entities.empty() && !finished_.empty()) {
            listing_ = std::move(finished_.back());
            finished_.pop_back();
        }
        if (listing_.entities.empty())
            failWithoutEntities();
        if (header_)
            skipHeader(*header_);
        finishListing();
        return std::move(finished_);
    }

private:
    struct Header {
        std::size_t line = 0;
        DeviceInfo info;
        bool hasDeviceInfo = false;
        std::vector<DumpWarning> warnings;
    };

    void finishListing() {
        if (damage_) {
            warn(damage_->line, "the dump is cut short: " + damage_->text);
            listing_.partial = true;
        }
        finished_.push_back(std::exchange(listing_, {}));
        damage_.reset();
        entityPlaces_.clear();
    }

    /// Ids start again with each device, so that tells the next one where its header was left out.
    bool startsNextDump(const DumpRecord& record) const {
        if (record.kind != DumpRecordKind::Entity || listing_.entities.empty())
            return false;
        const auto first = static_cast<std::uint32_t>(listing_.entities.front().entity.id);
        const std::string_view fromWord = record.text.substr(record.text.find_first_of("eE"));
        return header_ || matchDumpPattern(fromWord, fmt::format("entity {}:", first)) != 0;
    }

    void take(const DumpRecord& record) {
        if (record.kind == DumpRecordKind::Prose)
            return takeProse(record.text);
        if (record.kind == DumpRecordKind::Heading)
            return;
        if (isQuotedInProse(record))
            return skip(record, "it belongs to no entity");
        if (record.kind == DumpRecordKind::ApiVersion || record.kind == DumpRecordKind::DeviceInfo)
            return takeHeader(record);
        if (startsNextDump(record))
            finishListing();
        if (damage_)
            takeInterruptedFormat();
        // A broken record may be where a dump ends, but it can't go on after that.
        if (damage_)
            fail(EINVAL, "line {}: {}", damage_->line, damage_->text);
        reportProse();

        RecordNotes notes;
        try {
            if (record.cut)
                fail(EINVAL, "its end is missing");
            takeWhole(record, notes);
        } catch (const Error& error) {
            if (error.code() != EINVAL)
                fail(EINVAL, "line {}: {}", line_, error.what());
            damage_ = {line_, fmt::format("can't read `{}`: {}", excerpt(record.text, 60), error.what())};
            damagedFormat_ = record.kind == DumpRecordKind::Format ? record.text : "";
        }
        for (std::string& note : notes)
            warn(line_, std::move(note));
        previous_ = record.kind;
    }

    /// A reply to a mail can break into a format of several lines. The first has all but the rectangles.
    void takeInterruptedFormat() {
        if (damagedFormat_.empty())
            return;
        const std::string whole = std::string(damagedFormat_.substr(0, damagedFormat_.find('\n'))) + "]";
        try {
            RecordNotes notes;
            readFormatRecord(whole, notes);
        } catch (const Error&) {
            return;
        }
        RecordNotes notes;
        takeWhole({DumpRecordKind::Format, whole}, notes);
        warn(std::exchange(damage_, std::nullopt).value_or(DumpWarning()).line,
             "only the first line of this format could be read");
    }

    /// Throws EINVAL for a broken record, and ECANCELED for a whole one that the dump can't hold.
    void takeWhole(const DumpRecord& record, RecordNotes& notes) {
        if (record.kind == DumpRecordKind::Entity)
            return takeEntity(readEntityRecord(record.text));
        if (owner_ == nullptr)
            return skipPart(record, "the line that starts its entity is missing");

        switch (record.kind) {
        case DumpRecordKind::Type:
            if (owner_->typeListed || pad_)
                return leaveEntity(record);
            owner_->typeListed = true;
            return readTypeRecord(record.text, owner_->entity, notes);
        case DumpRecordKind::Node:
            if (!owner_->entity.node.empty() || pad_)
                return leaveEntity(record);
            owner_->entity.node = readNodeRecord(record.text);
            return;
        case DumpRecordKind::Route:
            return takeRoute(readRouteRecord(record.text, notes));
        case DumpRecordKind::Pad:
            return takePad(record, notes);
        default:
            return takeRecordOfPad(record, notes);
        }
    }

    /// It waits for the entity that starts its dump.
    void takeHeader(const DumpRecord& record) {
        if (header_ && header_->hasDeviceInfo)
            skipHeader(*std::exchange(header_, std::nullopt));
        Header& header = header_ ? *header_ : header_.emplace(Header{.line = line_});
        RecordNotes notes;
        try {
            if (record.kind == DumpRecordKind::ApiVersion) {
                header.info.apiVersion = readVersionRecord(record.text);
            } else {
                header.hasDeviceInfo = true;
                readDeviceInfoRecord(record.text, header.info, notes);
            }
        } catch (const Error& error) {
            notes.push_back(fmt::format("skipped a part of the header: {}", error.what()));
        }
        for (std::string& note : notes)
            header.warnings.push_back({line_, std::move(note)});
        previous_ = record.kind;
    }

    void skipHeader(const Header& header) {
        const std::string& driver = header.info.driver;
        warn(header.line, fmt::format("skipped a header{} that no entity follows",
                                      driver.empty() ? "" : fmt::format(" of {}", excerpt(driver))));
    }

    void startListing() {
        if (finished_.size() == kMaxDumps)
            fail(ECANCELED, "a text may have {} dumps", kMaxDumps);
        Header header = std::exchange(header_, std::nullopt).value_or(Header{.line = line_});
        listing_.line = header.line;
        listing_.info = std::move(header.info);
        std::ranges::move(header.warnings, std::back_inserter(listing_.warnings));
    }

    void takeEntity(ListedEntity listed) {
        const auto same = entityPlaces_.find(listed.entity.id);
        const ListedEntity* earlier =
            same != entityPlaces_.end() ? &listing_.entities[same->second] : nullptr;
        // People quote an entity again, to point at it.
        if (earlier != nullptr &&
            ascii::withoutSpaces(earlier->entity.name) == ascii::withoutSpaces(listed.entity.name)) {
            warn(line_, fmt::format("skipped entity {}, which is on line {} too",
                                    static_cast<std::uint32_t>(listed.entity.id), earlier->line));
            owner_ = &(repeated_ = std::move(listed));
            pad_.reset();
            return;
        }
        if (earlier != nullptr)
            finishListing();
        if (listing_.entities.empty())
            startListing();
        entityPlaces_.emplace(listed.entity.id, listing_.entities.size());
        padCount_ += listed.entity.pads.size();
        if (++entityCount_ > kMaxDumpEntities || padCount_ > kMaxDumpPads)
            fail(ECANCELED, "a dump may have {} entities and {} pads", kMaxDumpEntities, kMaxDumpPads);
        listed.line = line_;
        owner_ = &listing_.entities.emplace_back(std::move(listed));
        pad_.reset();
    }

    void takeRoute(const Route& route) {
        Entity& entity = owner_->entity;
        if (const std::uint32_t last = std::max(route.sinkPad, route.sourcePad); last >= entity.pads.size())
            fail(ECANCELED, "the route uses pad {}, but its entity has {} pads", last, entity.pads.size());
        entity.routes.push_back(route);
    }

    void takePad(const DumpRecord& record, RecordNotes& notes) {
        ListedPad listed = readPadRecord(record.text, notes);
        if (listed.index >= owner_->padListed.size() || owner_->padListed[listed.index])
            return leaveEntity(record);
        owner_->padListed[listed.index] = true;
        owner_->entity.pads[listed.index] = std::move(listed.pad);
        pad_ = listed.index;
    }

    void takeRecordOfPad(const DumpRecord& record, RecordNotes& notes) {
        if (!pad_)
            return skipPart(record, "the line that starts its pad is missing");
        const std::uint32_t index = *pad_;
        if (record.kind == DumpRecordKind::Link) {
            ListedLink& link = owner_->links.emplace_back(readLinkRecord(record.text, notes));
            link.line = line_;
            link.order = linkEndCount_;
            link.pad = index;
            if (++linkEndCount_ > 2 * kMaxDumpLinks)
                fail(ECANCELED, "a dump may have {} links", kMaxDumpLinks);
            return;
        }

        // Links come last on a pad, so after them this is another pad's.
        if (!owner_->links.empty() && owner_->links.back().pad == index)
            return leavePad(record);
        Pad& pad = owner_->entity.pads[index];
        if (record.kind == DumpRecordKind::Timings)
            return readTimingsRecord(record.text, pad.dv, notes);

        const PadStream stream = readFormatRecord(record.text, notes);
        const auto same = std::ranges::find(pad.streams, stream.stream, &PadStream::stream);
        if (same == pad.streams.end() && pad.streams.size() == kMaxDumpStreams)
            fail(ECANCELED, "a pad may have {} streams", kMaxDumpStreams);
        // The first media-ctl with streams printed a format once for each route that uses it.
        if (same == pad.streams.end())
            pad.streams.push_back(stream);
        else if (*same != stream)
            leavePad(record);
    }

    void leaveEntity(const DumpRecord& record) {
        owner_ = nullptr;
        pad_.reset();
        skipPart(record, "it doesn't fit the entity above, so the line that starts its own is missing");
    }

    void leavePad(const DumpRecord& record) {
        pad_.reset();
        skipPart(record, "it doesn't fit the pad above, so the line that starts its own is missing");
    }

    /// People repeat lines of their dump in the text around it.
    bool isQuotedInProse(const DumpRecord& record) const {
        if (record.kind == DumpRecordKind::ApiVersion || record.kind == DumpRecordKind::DeviceInfo)
            return false;
        if (record.kind == DumpRecordKind::Entity)
            return record.cut && !record.text.starts_with('-');
        if (!prose_)
            return false;
        if (owner_ == nullptr)
            return true;
        const bool lastPad = pad_ && *pad_ + 1 == owner_->padListed.size();
        const bool padHasLinks = pad_ && !owner_->links.empty() && owner_->links.back().pad == *pad_;
        const bool mayFollow =
            record.kind == DumpRecordKind::Format || record.kind == DumpRecordKind::Timings;
        return lastPad && owner_->links.size() >= owner_->announcedLinks && (padHasLinks || !mayFollow);
    }

    void takeProse(std::string_view text) {
        // After the last record, only this tells the dump's own remains from a signature.
        for (const std::string_view start : {"[f", "[s", "[d", "fmt:", "- ent", "->", "<-"}) {
            if (text.starts_with(start) && !listing_.entities.empty())
                return warn(line_, fmt::format("skipped `{}`: not as media-ctl prints it", excerpt(text)));
        }
        if (!prose_)
            prose_ = Prose{line_, line_, text};
        prose_->lastLine = line_;
    }

    void reportProse() {
        if (prose_ && !listing_.entities.empty()) {
            const std::string more =
                prose_->lastLine > prose_->firstLine ? fmt::format(" up to line {}", prose_->lastLine) : "";
            warn(prose_->firstLine,
                 fmt::format("skipped text{} that is no part of a dump: `{}`", more, excerpt(prose_->start)));
        }
        prose_.reset();
    }

    void skip(const DumpRecord& record, std::string_view reason) {
        warn(line_, fmt::format("skipped `{}`: {}", excerpt(record.text), reason));
    }

    void skipPart(const DumpRecord& record, std::string_view reason) {
        listing_.partial = true;
        skip(record, reason);
    }

    void warn(std::size_t line, std::string text) { listing_.warnings.push_back({line, std::move(text)}); }

    [[noreturn]] void failWithoutEntities() const {
        if (damage_)
            fail(EINVAL, "line {}: {}", damage_->line, damage_->text);
        if (paste_.lines.empty())
            fail(EINVAL, "line 1: the input is empty; give the output of `media-ctl -p`");
        if (const std::size_t at = paste_.text.find("- entity "); at != std::string::npos) {
            fail(EINVAL, "line {}: an entity must start its line, like `- entity 1: name (1 pad, 1 link)`",
                 paste_.lineAt(at));
        }
        if (paste_.text.find("digraph") != std::string::npos) {
            fail(EINVAL, "line {}: this is a dot graph; give the output of `media-ctl -p`",
                 paste_.lineAt(paste_.text.find("digraph")));
        }
        fail(EINVAL,
             "line {}: the input ends with no entity; give the output of `media-ctl -p`, which has "
             "lines like `- entity 1: name (1 pad, 1 link)`",
             paste_.lines.back().number);
    }

    struct Prose {
        std::size_t firstLine = 0;
        std::size_t lastLine = 0;
        std::string_view start;
    };

    const Paste& paste_;
    std::vector<DumpListing> finished_;
    DumpListing listing_;
    std::size_t line_ = 0;
    DumpRecordKind previous_ = DumpRecordKind::Prose;
    /// The last of the listing's entities, while records still belong to it.
    ListedEntity* owner_ = nullptr;
    std::optional<std::uint32_t> pad_;
    /// What was skipped since the last record.
    std::optional<Prose> prose_;
    std::optional<DumpWarning> damage_;
    /// The record of that damage, if it is a format.
    std::string_view damagedFormat_;
    std::optional<Header> header_;
    /// In the listing.
    std::map<EntityId, std::size_t> entityPlaces_;
    /// Takes the records of an entity that is skipped.
    ListedEntity repeated_;
    /// The limits are for the whole text.
    std::size_t entityCount_ = 0;
    std::size_t padCount_ = 0;
    std::size_t linkEndCount_ = 0;
};

} // namespace

std::vector<DumpListing> readDumpListings(const Paste& paste) {
    return DumpReader(paste).read();
}

} // namespace mg
