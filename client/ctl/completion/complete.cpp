#include "client/ctl/completion/complete.h"

#include "client/ctl/command/verb.h"
#include "client/ctl/device/target.h"
#include "common/base/printable.h"
#include "common/graph/names.h"

#include <algorithm>
#include <set>
#include <utility>

namespace mg::ctl {
namespace {

/// What stands before the cursor. It need not be a valid command line yet.
struct TypedLine {
    const Verb* verb = nullptr;
    std::vector<Option> options{globalOptions().begin(), globalOptions().end()};
    Arguments arguments;
    /// The option whose value comes next.
    std::optional<Option> open;

    void add(const std::string& word) {
        if (open) {
            // Bash makes three words of --name=value.
            if (word != "=")
                arguments.options[std::string(std::exchange(open, std::nullopt).value_or(Option{}).name)] = {
                    word};
        } else if (word.starts_with('-')) {
            addOption(word);
        } else if (verb == nullptr && (verb = findVerb(word)) != nullptr) {
            options.insert(options.end(), verb->options.begin(), verb->options.end());
        } else {
            arguments.operands.push_back(word);
        }
    }

    void addOption(const std::string& word) {
        for (const Option& option : options) {
            if (word != fmt::format("--{}", option.name) && word != std::string{'-', option.letter})
                continue;
            if (option.value.empty())
                arguments.options[std::string(option.name)];
            else
                open = option;
        }
    }
};

class Completer {
public:
    Completer(Context& context, TypedLine line) : context_(context), line_(std::move(line)) {}

    const std::set<std::string>& found() const { return found_; }

    void offerWords(std::string_view current) {
        if (line_.open) {
            offerValue(*line_.open);
        } else if (current.starts_with('-')) {
            for (const Option& option : line_.options)
                found_.insert(fmt::format("--{}", option.name));
        } else if (line_.verb == nullptr) {
            for (const Verb& verb : allVerbs())
                found_.emplace(verb.name);
        } else {
            offerOperand(line_.verb->operands);
        }
    }

private:
    const mediagraph::Connection& daemon() {
        context_.adopt(line_.arguments);
        context_.connection().setCallTimeout(std::chrono::seconds(3));
        return context_.connection();
    }

    Target typedTarget() {
        daemon();
        if (const auto device = line_.arguments.text("device"))
            line_.arguments.operands.push_front(*device);
        return takeTarget(context_, line_.arguments);
    }

    void offerDevices() {
        for (const mediagraph::DeviceEntry& entry : daemon().listDevices())
            found_.insert(entry.id);
    }

    void offerEntities(const Graph& graph, Offer kind) {
        for (const Entity& entity : graph.entities) {
            if (kind != Offer::VideoNodes || entity.kind == EntityKind::Video)
                found_.insert(uniqueName(graph, entity));
        }
    }

    void offerValue(const Option& option) {
        if (option.offer == Offer::Choices) {
            for (const std::string& choice : split(option.value, '|'))
                found_.insert(choice);
        } else if (option.offer == Offer::Devices) {
            offerDevices();
        } else if (option.offer == Offer::PixelFormats) {
            const Target target = typedTarget();
            const auto node = line_.arguments.text("node");
            for (const auto& format :
                 target.device.listFormats(node ? *node : uniqueName(target.graph, target.entity("NODE"))))
                found_.insert(format.pixelFormat);
        } else if (option.offer == Offer::Inputs) {
            const Target target = typedTarget();
            for (const auto& input :
                 target.device.listInputs(uniqueName(target.graph, target.entityOrOnly("NODE"))))
                found_.insert(input.name);
        } else if (option.offer == Offer::Standards) {
            const Target target = typedTarget();
            const mediagraph::Standards standards =
                target.device.getStandards(uniqueName(target.graph, target.entityOrOnly("ENTITY")));
            for (const auto& standard : standards.offered)
                found_.insert(standard.name);
            found_.insert("detected");
        } else if (option.offer != Offer::Nothing) {
            offerEntities(typedTarget().graph, option.offer);
        }
    }

    void offerOperand(Offer kind) {
        if (kind == Offer::Nothing)
            return;
        if (kind == Offer::Sessions) {
            for (const mediagraph::Dict& session : daemon().listSessions())
                found_.insert(std::to_string(session.at("id").integer()));
            return;
        }
        if (line_.arguments.operands.empty())
            offerDevices();
        if (kind == Offer::Devices)
            return;
        const Target target = typedTarget();
        if (!target.entityId) {
            offerEntities(target.graph, kind);
        } else if (kind == Offer::EntityThenControls) {
            for (const auto& control :
                 target.device.listControls(uniqueName(target.graph, target.entity("ENTITY"))))
                found_.insert(control.name);
        }
    }

    Context& context_;
    TypedLine line_;
    std::set<std::string> found_;
};

} // namespace

int complete(Context& context, std::vector<std::string> words) {
    if (words.empty())
        words.emplace_back();
    TypedLine line;
    for (std::size_t place = 0; place + 1 < words.size(); ++place)
        line.add(words[place]);
    if (line.open && line.open->offer == Offer::Files)
        return kExitCompleteFiles;

    const std::string& current = words.back();
    Completer completer(context, std::move(line));
    int status = kExitSuccess;
    try {
        completer.offerWords(current);
    } catch (const std::exception&) {
        // A message would land in the middle of the prompt. What was found so far is still good.
        status = kExitFailure;
    }
    std::string lines;
    for (const std::string& candidate : completer.found()) {
        if (candidate.starts_with(current) && printable(candidate) == candidate)
            lines += candidate + '\n';
    }
    context.print(lines);
    return status;
}

} // namespace mg::ctl
