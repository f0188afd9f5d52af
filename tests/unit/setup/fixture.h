// A virtual device with a graph and a guard, as the core has them.
#pragma once

#include "common/graph/names.h"
#include "common/text/dump.h"
#include "common/text/syntax.h"
#include "daemon/backend/virtual/virtual_device.h"
#include "daemon/core/setup/apply.h"
#include "daemon/core/setup/configure.h"
#include "daemon/core/setup/state.h"
#include "daemon/loop/event_loop.h"
#include "tests/unit/expect_error.h"

#include <algorithm>

namespace mg {

/// Another session holds `held`.
class HoldingGuard final : public Guard {
public:
    void checkLink(const Graph& graph, const Link& link) const override {
        checkPad(graph, onPad(link.source, 0));
        checkPad(graph, onPad(link.sink, 0));
    }
    void checkPad(const Graph& graph, PadStreamRef stream) const override {
        if (held.contains(stream.pad()))
            fail(EBUSY, "{} is held by session 7", describe(graph, stream));
    }
    void checkEntity(const Graph& graph, EntityId entity) const override { checkPad(graph, {entity, 0}); }
    void checkOutcome(const Graph&) const override {
        if (refusesOutcomes)
            fail(EBUSY, "two sessions would meet");
    }
    std::optional<std::string> streamerThrough(EntityId) const override { return std::nullopt; }
    bool inSession(EntityId) const override { return false; }
    bool mergesInputs(PadRef) const override { return merges; }

    PadSet held;
    bool refusesOutcomes = false;
    bool merges = false;
};

class SetupTest : public testing::Test {
protected:
    SetupTest() { plug("builtin"); }

    void plug(std::string_view board) {
        device = makeVirtualDevice(loop, board);
        graph = {};
        device->refresh(graph);
    }

    EntityId id(std::string_view name) const { return resolveEntity(graph, name).id; }
    void hold(std::string_view node) { guard.held = pipelineOf(device->state(), id(node)); }

    /// All that the device holds, as text, so that a failure shows what differs.
    std::string state() const { return stateOf(device->state()); }
    static std::string stateOf(const Graph& of) {
        std::string text = printDump(of);
        for (const Entity& entity : of.entities)
            if (entity.format)
                text += fmt::format("{} {:x} {}\n", entity.name,
                                    static_cast<std::uint32_t>(entity.format->pixelFormat),
                                    toSyntax(entity.format->size));
        return text;
    }
    PadStream pad(std::string_view entity, std::uint32_t index) const {
        return device->state().pad({id(entity), index}).streams.at(0);
    }
    Size padSize(std::string_view entity, std::uint32_t index) const {
        return pad(entity, index).format.value_or(PadFormat()).size;
    }

    void setControl(std::string_view entity, std::string_view name, std::int64_t value) {
        const auto node = device->openSubdevice(graph.entity(id(entity)));
        for (const ControlInfo& info : node->listControls())
            if (RawControl control{.id = info.id, .value = value}; controlName(info.label) == name)
                return node->setControls({&control, 1}, nullptr);
        FAIL() << "there is no control " << name;
    }

    static Changes changes(std::string_view links, std::string_view formats = "",
                           std::string_view routes = "") {
        return {false, links.empty() ? std::vector<LinkChange>() : parseLinks(links),
                routes.empty() ? std::vector<RouteChange>() : parseRoutes(routes),
                formats.empty() ? std::vector<PadChange>() : parseFormats(formats)};
    }
    Outcome transact(Which which, const std::function<void(Transaction&)>& body) {
        Transaction transaction(*device, graph, guard, which);
        return transaction.run([&] { body(transaction); });
    }
    Outcome applied(const Changes& wanted, Which which = Which::Active) {
        return transact(which, [&](Transaction& transaction) { apply(transaction, wanted); });
    }
    struct Configured : Outcome {
        ConfigureReply configured;
    };
    Configured configured(std::string_view node, const StreamConfiguration& config,
                          Which which = Which::Active) {
        ConfigureReply reply;
        return {transact(which,
                         [&](Transaction& transaction) { reply = configure(transaction, id(node), config); }),
                reply};
    }

    /// Throws what the device says to STREAMON.
    void stream(std::string_view name) {
        const Entity& entity = graph.entity(id(name));
        const auto node = device->openVideoNode(entity);
        const QueueInfo queue = entity.queue.value_or(QueueInfo());
        node->requestBuffers(queue, Memory::Driver, 1);
        node->streamOn(queue);
    }

    EventLoop loop;
    std::unique_ptr<VirtualDevice> device;
    Graph graph;
    HoldingGuard guard;
};

} // namespace mg
