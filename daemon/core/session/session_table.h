// The sessions of one device, and every way in which they end.
#pragma once

#include "daemon/core/session/session.h"

namespace mg {

class SessionTable {
public:
    explicit SessionTable(DeviceContext& context);
    SessionTable(const SessionTable&) = delete;
    SessionTable& operator=(const SessionTable&) = delete;
    ~SessionTable();

    /// These make a session that nobody knows of until add() takes it. Dropping it undoes all.
    std::unique_ptr<Session> createOwner(const Client& client, const SessionOptions& options,
                                         const std::vector<EntityId>& nodes, Charge charge);
    /// It has yet to be attached.
    std::unique_ptr<Session> createConsumer(const Client& client, const SessionOptions& options,
                                            EntityId node, std::string nodeName, Charge charge);
    std::unique_ptr<Session> revive(const SavedSession& saved, std::shared_ptr<SharedRing> ring);
    SessionId add(std::unique_ptr<Session> session);
    /// Tells the bus and the journal of a session that has just been added. A `reply` goes ahead of both.
    void announce(const Session& session, const std::function<void()>& reply = {});

    /// Oldest first.
    std::vector<Session*> all() const;
    /// The session that has `node` among its own and holds its reservation, or null.
    Session* holderOf(EntityId node);
    /// When the client may join. Each time that a user leaves, the others lose some frames to the move to new
    /// memory, so one who keeps coming and going has to wait.
    Clock::time_point nextJoin(const Client& client, Stream& stream, EntityId node) const;
    /// Takes consumers off the stream that they share.
    void pause(const std::vector<std::pair<Session*, PauseReason>>& consumers);
    /// Carries out the ends that sessions have asked for.
    void endDue();

    /// For a call of its owner. Throws ENODEV if it has ended.
    Session& forCall(SessionId id);
    /// The call may have ended the session.
    void afterCall(SessionId id);

    /// Stops queues of the owner's, and ends their viewers.
    void streamOff(Session& owner, std::string_view node);

    /// An owner that leaves, as opposed to being ended, leaves a shared stream to its viewers. Returns
    /// false if there is no such session.
    bool end(SessionId id, const Ending& ending);
    void endAll(const Ending& ending);
    /// Ends those that the next run of the daemon can't take over.
    void endWhatCannotOutlast(const Ending& ending);
    /// Ends the sessions that belong to a connection which has closed.
    void endConnection(const std::string& connection);
    /// Ends the sessions whose nodes have left the graph.
    void endStranded();

private:
    struct DueEnd {
        SessionId id{};
        Ending ending;
    };

    std::shared_ptr<SessionStatus> newStatus(const Client& client, const SessionOptions& options) const;
    std::vector<SessionId> select(const std::function<bool(Session&)>& matches) const;
    std::vector<SessionId> othersOn(Session& session) const;
    void endConsumer(Session& session, const Ending& ending);
    /// After consumers have left it. It ends here if they were its last.
    void afterDeparture(std::shared_ptr<Stream> stream);
    /// `left` are the sessions that remain on a stream, whose owner may have gone.
    void settleOrphan(const std::vector<SessionId>& left);
    void shutOutAbsentUsers(Stream& stream);
    void logStreaming(const SessionStatus& session, bool started) const;
    void publishConsumers();
    /// Returns those that were published before.
    ConsumersChanged signalConsumers();
    void logConsumersSince(const ConsumersChanged& before) const;
    void destroy(SessionId id, const Ending& ending);
    void tell(const SessionStatus& session, const Ending& ending) const;

    DeviceContext& context_;
    std::vector<DueEnd> due_;
    Stream::Handlers handlers_;
    ConsumersChanged published_;
    /// By uid.
    std::map<std::uint32_t, Clock::time_point> nextJoins_;
    std::map<SessionId, std::unique_ptr<Session>> sessions_;
};

} // namespace mg
