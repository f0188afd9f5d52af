// The methods of org.mediagraph1.Device that give a session.
#include "daemon/bus/methods.h"
#include "daemon/bus/options.h"
#include "daemon/bus/paths.h"
#include "daemon/bus/results.h"

namespace mg::device_methods {
namespace {

Answer answerTo(Admitted& admitted) {
    ObjectPath path = sessionPath(*admitted.session->status());
    if (!admitted.session->status()->options.consumer)
        return answerWith(std::move(path));
    return answerWith(std::tuple(std::move(path), WithFds<Dict>{toDict(admitted), std::move(admitted.fds)}));
}

// Unlike with other calls, what it needs depends on its options, and its answer may be long in coming.
Authorizer::Proceed requestSession(BusObject& object, Call& call, OpenRequest request) {
    addSessionPermissions(call.permissions, request.options, request.config.has_value());
    return [&object, parsed = std::move(request)](CallPtr& authorized) mutable {
        parsed.client = authorized->client;
        parsed.mayNotConfigure = authorized->permissions.refusal;
        DeviceThread& thread = object.services().registry.threadOf(object.device());
        OpenReply answer = [&mailbox = object.services().mailbox,
                            taken = std::move(authorized)](OpenResult opened) mutable {
            if (Admitted* admitted = std::get_if<Admitted>(&opened))
                BusObject::answerLater(mailbox, std::move(taken), answerTo(*admitted));
            else
                BusObject::answerLater(mailbox, std::move(taken), std::get<Error>(std::move(opened)));
        };
        thread.post([posted = std::move(parsed), then = std::move(answer)](Device& device) mutable {
            device.openSession(std::move(posted), std::move(then));
        });
    };
}

} // namespace

Authorizer::Proceed openSession(BusObject& object, Call& call, const std::vector<std::string>& nodes,
                                const Dict& options) {
    return requestSession(object, call, readOpenRequest(nodes, options));
}

Authorizer::Proceed startStream(BusObject& object, Call& call, const std::string& node, const Dict& options) {
    return requestSession(object, call, readStartRequest(node, options));
}

Authorizer::Proceed joinStream(BusObject& object, Call& call, const std::string& node, const Dict& options) {
    return requestSession(object, call,
                          {.nodes = {node}, .options = readViewerOptions(options), .viewer = true});
}

} // namespace mg::device_methods
