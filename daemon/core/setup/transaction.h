// Changes to a device that happen together or not at all.
//
//     Transaction transaction(device, graph, guard, Which::Active);
//     Outcome outcome = transaction.run([&] { apply(transaction, changes); });
//
// Which::Try is the dry run. It works on a copy of the graph and on the drivers' try state, which it
// first fills from the active one. Links, intervals and timings have no try state: it takes them as asked.
#pragma once

#include "common/base/error.h"
#include "daemon/backend/media_device.h"
#include "daemon/core/setup/control_snapshot.h"
#include "daemon/core/setup/guard.h"
#include "daemon/core/setup/open_nodes.h"
#include "daemon/core/setup/outcome.h"

#include <functional>
#include <map>

namespace mg {

/// A failure that could not be undone. Its text says what state is left.
class RollbackError : public Error {
public:
    RollbackError(const Error& cause, const std::string& left);
    const Error& cause() const { return cause_; }

private:
    Error cause_;
};

class Transaction {
public:
    /// `graph` has been refreshed. An active transaction keeps it up to date.
    Transaction(MediaDevice& device, Graph& graph, const Guard& guard, Which which);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;

    /// Calls `body`, which makes the changes, and closes the nodes. If it throws, everything is undone and
    /// the error passes on, as a RollbackError if something could not be. Once for a transaction.
    Outcome run(const std::function<void()>& body);
    /// Within run(): calls `body`, and if it throws undoes only what it did. A format that won't go back is
    /// no RollbackError here.
    void attempt(const std::function<void()>& body);

    Which which() const { return which_; }
    MediaDevice& device() const { return device_; }
    const Guard& guard() const { return guard_; }
    /// Links and routes are current. So is the rest of each entity that load() has been given.
    const Graph& graph() const { return graph_; }
    const Entity& load(EntityId entity) { return nodes_.load(entity); }
    /// For questions. Changes go through the setters.
    Subdevice& subdevice(EntityId entity) { return nodes_.subdevice(entity); }
    VideoNode& videoNode(EntityId entity) { return nodes_.videoNode(entity); }

    /// They open again when needed. uvcvideo lets nobody else stream while a file that set its format is
    /// open.
    void closeNodes() { nodes_.close(); }

    /// Each setter asks the guard, and returns what the driver chose. None asks or writes when the value
    /// is there already.
    void setLink(PadRef source, PadRef sink, bool enable);
    /// As the ioctl does, this resets every format of the entity.
    std::vector<Route> setRoutes(EntityId entity, std::span<const Route> routes);
    /// The routes that stay keep their formats, so they may be another session's.
    void changeRoutes(EntityId entity, std::span<const Route> routes);
    PadFormat setFormat(PadRef pad, std::uint32_t stream, const PadFormat& format);
    /// Writes the format that the pad has once more, for the sake of what the driver resets on that.
    void rewriteFormat(PadRef pad, std::uint32_t stream);
    /// `target` is Crop or Compose.
    Rect setSelection(PadRef pad, std::uint32_t stream, SelectionTarget target, const Rect& rect);
    /// After a new format it writes the same interval too, since sensors go on reporting the old mode's.
    Fraction setInterval(PadRef pad, std::uint32_t stream, Fraction interval);
    /// For a control that shapes the stream, such as blanking. A dry run writes nothing.
    void setControl(PadStreamRef stream, const std::string& label, RawControl control);
    VideoFormat setNodeFormat(EntityId node, const VideoFormat& format);
    /// A dry run takes the rectangle as asked.
    void setNodeSelection(EntityId node, SelectionTarget target, const Rect& rect);
    Fraction setNodeInterval(EntityId node, Fraction interval);
    /// For a subdevice's pad, or a video node's pad 0.
    void setTimings(PadRef pad, const DvTimings& timings);
    /// Both return whether they changed anything. A dry run can't show what would follow from that.
    bool setInput(EntityId node, std::uint32_t index);
    bool setStandard(EntityId entity, StandardId standard);

    /// Has a rollback put the entity's controls back as they are now, after its formats. The setters do so
    /// for a subdevice, and for timings. They don't for a video node's format: on USB, each control is a
    /// transfer.
    void rememberControls(EntityId entity);
    /// Records how to undo a step of the caller's own, before the caller takes it. `subject` names it
    /// in the error if `undo` throws. In a dry run the caller must change nothing, and `undo` is dropped.
    void onRollback(std::string subject, std::function<void()> undo);
    void noteAdjustment(Adjustment adjustment);

private:
    struct Undo {
        std::string subject;
        std::function<void()> action;
    };
    /// How things were when run() or an attempt() began, as far as they may have changed since.
    struct Scope {
        std::vector<Link> links;
        std::map<EntityId, Snapshot> entities;
        std::map<EntityId, ControlSnapshot> controls;
        std::size_t undos = 0;
        std::size_t adjustments = 0;
        StreamSet touched;
        PadSet relinked;
    };

    const PadStream& stream(PadRef pad, std::uint32_t stream);
    void remember(EntityId entity);
    void rememberAround(PadRef pad);
    void write(PadStreamRef at, const std::string& subject, const std::function<void()>& action);
    /// `kept` is the entity with only those streams that are to get their formats back.
    void writeRoutes(Entity kept, PadStreamRef at, std::span<const Route> routes);
    /// Returns what could not be undone.
    std::vector<std::string> rollBack(const Scope& scope);
    std::vector<std::string> restoreLinks(const Scope& scope);

    MediaDevice& device_;
    const Guard& guard_;
    Which which_;
    Graph tryGraph_;
    Graph& graph_;
    OpenNodes nodes_;
    std::vector<Scope> scopes_;
    std::vector<Undo> undos_;
    std::vector<Adjustment> adjustments_;
    StreamSet touched_;
    PadSet relinked_;
};

} // namespace mg
