#include "daemon/core/stream/transport.h"

namespace mg {

void Transport::frame(const std::string& node, const FrameReadyRecord& record) {
    if (!session_.orphaned)
        notice(BufferReady{node, record});
}

void Transport::revoked(const std::string& node, const FrameRevokedRecord& record) {
    notice(BufferRevoked{node, record.index});
}

void Transport::requestDone(const std::function<RequestDoneRecord()>& /*asRecord*/,
                            const std::function<RequestCompleted()>& asSignal) {
    notice(asSignal());
}

void Transport::notice(SessionNotice::Body body) {
    if (!session_.orphaned)
        emit_(SessionNotice{session_.id, std::move(body)});
}

} // namespace mg
