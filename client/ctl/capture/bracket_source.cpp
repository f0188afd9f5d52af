#include "client/ctl/capture/frame_source.h"
#include "client/ctl/device/values.h"
#include "client/ctl/text/control_text.h"
#include "common/graph/link_index.h"
#include "common/graph/names.h"
#include "common/graph/pipeline.h"
#include "common/wire/setup_wire.h"

#include <mediagraph/error.h>

#include <algorithm>

namespace mg::ctl {
namespace {

/// A bracket whose control has been found.
struct Sweep {
    EntityId entityId{};
    std::string entity;
    mediagraph::ControlInfo control;
    std::vector<mediagraph::Value> values;
};

/// The kernel clamps a number in silence, which would spoil the series.
mediagraph::Value parseBracketValue(const mediagraph::ControlInfo& control, const std::string& text) {
    mediagraph::Value value = parseControlValue(control, text);
    const auto* number = std::get_if<std::int64_t>(&value.variant());
    if (number != nullptr && control.type.starts_with("integer") &&
        (*number < control.minimum || *number > control.maximum))
        fail(ERANGE, "{} goes from {} to {}, and can't be {}", control.name, control.minimum, control.maximum,
             *number);
    return value;
}

mediagraph::Session openForRequests(const Target& target, const mediagraph::CameraOptions& options) {
    if (!target.graph.info.supportsRequests)
        fail(ENOTTY, "--bracket needs the Request API, which the driver {} lacks", target.graph.info.driver);
    mediagraph::SessionOptions wanted{
        .name = options.name,
        .wish = {options.source, options.width, options.height, options.pixelFormat, options.fps},
        .priority = options.priority,
        .wait = options.wait};
    const bool configures =
        !options.source.empty() || options.width != 0 || !options.pixelFormat.empty() || options.fps > 0;
    if (!configures) {
        // A wish for what can be had makes the daemon configure the pipeline as it opens it.
        const auto findings = findingsFromDicts(fromLibrary(target.device.diagnose(options.node)));
        if (std::ranges::any_of(findings, [](const Finding& finding) {
                return finding.error != 0 || finding.kind == "waits-for-node";
            }))
            wanted.wish.pixelFormat =
                target.device.configure(options.node, {}, true).at("pixelformat").text();
    }
    return target.device.openSession({options.node}, wanted);
}

class BracketSource final : public FrameSource {
public:
    BracketSource(const Target& target, const mediagraph::CameraOptions& options,
                  const std::vector<Bracket>& brackets, std::uint64_t lead)
        : node_(options.node), session_(openForRequests(target, options)), lead_(lead) {
        // Opening may have switched links.
        const Graph graph = readTarget(target.device).graph;
        for (const Bracket& bracket : brackets)
            sweeps_.push_back(findSweep(graph, bracket));
        const std::uint32_t buffers = session_.requestBuffers(node_, options.buffers);
        format_ = session_.getFormat(node_);
        for (std::uint32_t index = 0; index < buffers; ++index)
            submit(index);
        session_.streamOn();
    }

    const mediagraph::Format& format() const override { return format_; }
    const std::string& node() const override { return node_; }
    bool joined() const override { return false; }
    Dict controls() const override { return applied_; }

    std::optional<mediagraph::Frame> next() override {
        if (lent_)
            submit(*lent_);
        lent_.reset();
        while (auto event = session_.next(mediagraph::Timeout::zero())) {
            if (auto* frame = std::get_if<mediagraph::Frame>(&*event)) {
                // Skipping it would shift every later frame to the wrong values.
                if (frame->info().damaged())
                    fail(EIO, "the driver reports frame {} as damaged", frame->info().sequence);
                const std::uint32_t request = frame->info().request;
                waiting_[request] = std::move(*frame);
            } else if (const auto* done = std::get_if<mediagraph::RequestCompleted>(&*event)) {
                if (auto entry = waiting_.extract(done->request)) {
                    noteApplied(*done);
                    lent_ = entry.mapped().info().index;
                    return std::move(entry.mapped());
                }
            } else if (const auto* notice = std::get_if<mediagraph::Notice>(&*event);
                       notice != nullptr && notice->type == "error") {
                fail(errnoFromName(notice->info.at("errno").text()).value_or(EIO), "{}",
                     notice->info.at("message").text());
            }
        }
        return std::nullopt;
    }

    void close() override {
        waiting_.clear();
        session_.streamOff();
        for (const Sweep& sweep : sweeps_) {
            if (sweep.control.value)
                session_.setControls(sweep.entity,
                                     {{std::to_string(sweep.control.id), *sweep.control.value}});
        }
        session_.close();
    }

private:
    /// Without an entity, the node is asked first, and then the subdevices of its pipeline and their lenses.
    Sweep findSweep(const Graph& graph, const Bracket& bracket) {
        const Entity& first = resolveEntity(graph, bracket.entity.empty() ? node_ : bracket.entity);
        std::vector<const Entity*> candidates{&first};
        const auto consider = [&](EntityId id) {
            const Entity& entity = graph.entity(id);
            if (entity.kind == EntityKind::Subdevice && !entity.node.empty() &&
                std::ranges::find(candidates, &entity) == candidates.end())
                candidates.push_back(&entity);
        };
        for (const PadStreamRef pad :
             bracket.entity.empty() ? streamsThrough(LinkIndex(graph), {first.id, 0}) : StreamSet{}) {
            consider(pad.entity);
            for (const AncillaryLink& link : graph.ancillaryLinks) {
                if (link.primary == pad.entity)
                    consider(link.ancillary);
            }
        }

        std::vector<mediagraph::ControlInfo> all;
        for (const Entity* entity : candidates) {
            const std::string name = uniqueName(graph, *entity);
            const auto controls = session_.listControls(name);
            if (const mediagraph::ControlInfo* control = findControl(controls, bracket.control)) {
                Sweep sweep{entity->id, name, *control};
                for (const std::string& value : bracket.values)
                    sweep.values.push_back(parseBracketValue(*control, value));
                return sweep;
            }
            all.insert(all.end(), controls.begin(), controls.end());
        }
        failNoControl(all, bracket.control,
                      (bracket.entity.empty() ? "the pipeline of " : "") + describe(first));
    }

    void submit(std::uint32_t index) {
        const std::uint64_t step = submitted_ > lead_ ? submitted_ - lead_ : 0;
        std::map<std::string, mediagraph::Controls> controls;
        for (const Sweep& sweep : sweeps_)
            controls[sweep.entity][std::to_string(sweep.control.id)] =
                sweep.values[step % sweep.values.size()];
        session_.submitRequest(controls, {{node_, index}});
        ++submitted_;
    }

    void noteApplied(const mediagraph::RequestCompleted& done) {
        applied_.clear();
        for (const Sweep& sweep : sweeps_) {
            const std::string& name = sweep.control.name;
            for (const mediagraph::RawControl& control : done.controls) {
                if (EntityId{control.entity} == sweep.entityId && control.id == sweep.control.id)
                    applied_[applied_.contains(name) ? sweep.entity + "/" + name : name] = control.value;
            }
        }
    }

    std::string node_;
    mediagraph::Session session_;
    std::uint64_t lead_;
    mediagraph::Format format_;
    std::vector<Sweep> sweeps_;
    std::uint64_t submitted_ = 0;
    /// By request: frames whose RequestCompleted is still to come.
    std::map<std::uint32_t, mediagraph::Frame> waiting_;
    /// The buffer of the frame that next() returned last.
    std::optional<std::uint32_t> lent_;
    Dict applied_;
};

} // namespace

std::vector<Bracket> parseBrackets(const std::vector<std::string>& words) {
    std::vector<Bracket> brackets;
    for (const std::string& word : words) {
        const std::size_t equals = word.find('=');
        if (equals == std::string::npos || equals == 0 || equals + 1 == word.size())
            failUsage("--bracket takes NAME=VALUE,VALUE,..., not \"{}\"", word);
        const std::size_t slash = word.rfind('/', equals);
        const std::size_t start = slash == std::string::npos ? 0 : slash + 1;
        Bracket bracket{start > 0 ? word.substr(0, slash) : "", word.substr(start, equals - start),
                        split(word.substr(equals + 1), ',')};
        for (const Bracket& earlier : brackets) {
            if (earlier.entity == bracket.entity && earlier.control == bracket.control)
                failUsage("--bracket has {} twice", bracket.control);
        }
        brackets.push_back(std::move(bracket));
    }
    const std::size_t length = bracketLength(brackets);
    for (const Bracket& bracket : brackets) {
        if (bracket.values.size() != 1 && bracket.values.size() != length)
            failUsage("--bracket has {} values for {}, but {} for another control", bracket.values.size(),
                      bracket.control, length);
    }
    return brackets;
}

std::size_t bracketLength(const std::vector<Bracket>& brackets) {
    std::size_t length = 0;
    for (const Bracket& bracket : brackets)
        length = std::max(length, bracket.values.size());
    return length;
}

std::unique_ptr<FrameSource> openBracketed(const Target& target, const mediagraph::CameraOptions& options,
                                           const std::vector<Bracket>& brackets, std::uint64_t lead) {
    return std::make_unique<BracketSource>(target, options, brackets, lead);
}

} // namespace mg::ctl
