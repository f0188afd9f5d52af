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

    /// A session that nobody knows of until add() takes it. Dropping it undoes all.
    std::unique_ptr<Session> create(const Client& client, const SessionOptions& options,
                                    const std::vector<EntityId>& nodes, Charge charge);
    SessionId add(std::unique_ptr<Session> session);
    /// The session that has `node` among its own and holds its reservation, or null.
    Session* holderOf(EntityId node);
    /// A session on the running stream of `holder`, which nobody knows of yet either.
    std::unique_ptr<Session> createConsumer(const Client& client, const SessionOptions& options,
                                            Session& holder, EntityId node, Charge charge);
    SessionId join(const Client& client, std::string_view node, const SessionOptions& options);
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
    void publishConsumers();
    void destroy(SessionId id, const Ending& ending);
    void tell(const SessionStatus& session, const Ending& ending) const;

    DeviceContext& context_;
    std::vector<DueEnd> due_;
    Stream::Handlers handlers_;
    ConsumersChanged published_;
    std::map<SessionId, std::unique_ptr<Session>> sessions_;
};

} // namespace mg
